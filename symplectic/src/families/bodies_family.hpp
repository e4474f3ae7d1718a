#pragma once

#include "families/common.hpp"

namespace sympnet::detail {

/// A family whose candidates are flows of its type, under each of a few settings.
class SettingsFamily : public Family {
 public:
  std::vector<Design> shapes(const Architecture& asked, const SearchProblem& problem) const final {
    std::vector<Design> designs;
    for (Settings& usual : settings_for(problem.data.d())) {
      Design design = design_for(problem.data, as_flow(asked));
      design.architecture.settings.merge(usual);
      if (std::ranges::count(designs, design) == 0) designs.push_back(design);
    }
    return designs;
  }

 protected:
  static bool may_be_many_bodies(const Dataset& data) {
    return data.d() >= 4 && data.dynamics.coordinates == Coordinates::canonical &&
           data.dynamics.angles.empty();
  }

 private:
  virtual std::vector<Settings> settings_for(std::size_t d) const = 0;
};

/// Like bodies on a line, with fixed ends or joined ones.
class ChainFamily : public SettingsFamily {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    std::vector<Design> designs = shapes({.model = "chain", .built_in = true}, problem);
    for (const Design& joined :
         shapes({.model = "chain", .settings = {{"periodic", 1}}, .built_in = true}, problem))
      designs.push_back(joined);
    return designs;
  }

  std::vector<Architecture> remedies(const Dataset& data) const override {
    if (!may_be_many_bodies(data)) return {};
    return {{"chain"}, {.model = "chain", .settings = {{"periodic", 1}}}};
  }

 private:
  std::vector<Settings> settings_for(std::size_t) const override {
    return {Settings(), Settings{{"sites", 1}}, Settings{{"masses", 1}, {"sites", 1}}};
  }
};

/// Bodies in space, in each dimension that d allows.
class PairsFamily : public SettingsFamily {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    return shapes({.model = "pairs", .built_in = true}, problem);
  }

  std::vector<Architecture> remedies(const Dataset& data) const override {
    if (!may_be_many_bodies(data)) return {};
    return {{"pairs"}};
  }

 private:
  std::vector<Settings> settings_for(std::size_t d) const override {
    std::vector<Settings> all;
    for (const std::size_t dimension : {3, 2, 1}) {
      if (d % dimension == 0 && d > dimension)
        all.push_back({{"dimension", static_cast<double>(dimension)}});
    }
    return all;
  }
};

}  // namespace sympnet::detail
