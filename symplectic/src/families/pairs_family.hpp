#pragma once

#include "evaluate/conserved.hpp"
#include "families/common.hpp"

namespace sympnet::detail {

/// Bodies in space, in each dimension that d allows: like ones, with or without a many-body term,
/// and unlike ones.
class PairsFamily : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    return shapes({.model = "pairs", .built_in = true}, problem);
  }

  std::vector<Design> shapes(const Architecture& asked,
                             const SearchProblem& problem) const override {
    constexpr std::size_t many_bodies = 16;
    const Dataset& data = problem.data;
    const bool velocities = data.dynamics.coordinates == Coordinates::velocities;
    std::vector<Design> designs;
    for (const std::size_t dimension : {3, 2, 1}) {
      const auto number = static_cast<double>(dimension);
      const std::size_t bodies = data.d() / dimension;
      if (data.d() % dimension != 0 || bodies < 2 ||
          asked.settings.get("dimension", number) != number)
        continue;
      const bool likeliest = designs.empty();
      if (!likeliest && bodies > many_bodies) break;
      const Settings unlike{{"dimension", number}, {"powers", 1}};
      std::vector<Settings> variants;
      if (likeliest) {
        variants.emplace_back(unlike)["alike"] = 1;
        variants.emplace_back(Settings(variants[0]))["density"] = 1;
      }
      const std::vector<double> masses =
          velocities ? masses_of_bodies(data, dimension) : std::vector<double>();
      variants.push_back(unlike);
      if (!masses.empty()) variants.back().arrays["mass"] = make_array({bodies}, masses);
      for (Design& design : flows_under(asked, data, variants)) {
        design.architecture.order = bodies > many_bodies ? 2 : 4;
        if (design.architecture.spread == 0) design.architecture.spread = 1.5;  // Forces are steep.
        if (velocities) design.frame.chart = {masses_link(design.architecture.settings, bodies)};
        designs.push_back(std::move(design));
      }
    }
    return designs;
  }

  /// Molecular dynamics is run by a few steps of Verlet's scheme between rows, whose own error only
  /// the same number of steps reproduces.
  std::vector<Design> larger(const Design& design, const SearchProblem& problem) const override {
    std::vector<Design> designs;
    for (const std::size_t substeps : {1, 2, 3, 4, 5, 10}) {
      Architecture& verlet = designs.emplace_back(design).architecture;
      verlet.order = 2;
      verlet.substeps = substeps;
    }
    std::ranges::move(Family::larger(design, problem), std::back_inserter(designs));
    return designs;
  }

  std::vector<Architecture> remedies(const Dataset& data) const override {
    if (!may_be_many_bodies(data)) return {};
    return {{"pairs"}};
  }

 private:
  static LinkConfig masses_link(const Settings& settings, std::size_t bodies) {
    LinkConfig link{.type = "body-masses", .built_in = true};
    link.numbers.assign(settings.flag("alike") ? 1 : bodies, 1);
    if (settings.arrays.contains("mass"))
      link.numbers.assign(settings.array("mass").begin(), settings.array("mass").end());
    return link;
  }
};

}  // namespace sympnet::detail
