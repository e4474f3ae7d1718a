#pragma once

#include "families/common.hpp"
#include "modules/volume.hpp"

namespace sympnet::detail {

/// Flows and maps that keep volume: with shears along the axes alone, and with oblique ones, which
/// it takes for an entry's speed to depend on that entry.
class VolumeFamily : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    if (!problem.data.dynamics.volume) return {};
    return shapes({.model = "volume", .built_in = true}, problem);
  }

  std::vector<Design> shapes(const Architecture& asked,
                             const SearchProblem& problem) const override {
    const Dataset& data = problem.data;
    const std::size_t n = data.state_size();
    std::vector<Design> designs;
    for (const std::size_t oblique : {std::size_t{0}, first_oblique(n)}) {
      Architecture flow = asked;
      flow.settings.emplace("oblique", oblique);
      flow.degree = n + data.dynamics.angles.size() <= 8 ? 2 : 1;
      flow.depth = 1;
      flow.order = 4;
      designs.push_back(design_for(data, flow));
      if (data.sampling != Sampling::map) continue;
      flow.depth = 2;  // Kicks.
      flow.order = 0;
      designs.push_back(design_for(data, flow));
    }
    return designs;
  }

  std::vector<Design> larger(const Design& design, const SearchProblem& problem) const override {
    std::vector<Design> designs = Family::larger(design, problem);
    Design wider = design;
    double& oblique = wider.architecture.settings["oblique"];
    oblique = std::max(2 * oblique, static_cast<double>(first_oblique(problem.data.state_size())));
    if (oblique <= VolumeModule::most_oblique) designs.push_back(std::move(wider));
    return designs;
  }

 private:
  /// The sums and differences of two entries.
  static std::size_t first_oblique(std::size_t n) { return std::min<std::size_t>(n * (n - 1), 32); }
};

}  // namespace sympnet::detail
