#pragma once

#include "evaluate/conserved.hpp"
#include "families/common.hpp"
#include "model/velocity_links.hpp"

namespace sympnet::detail {

/// One body under a symmetry of rotations. Unasked, it tries the one that the data's angular
/// momentum implies. With velocities that does not show, since a vector potential adds to it.
class RotationalFamily : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    if (!keeps_angular_momentum(problem.data, 2)) return {};
    const bool spherical = keeps_angular_momentum(problem.data, 0);
    return shapes({.model = "rotational",
                   .settings = {{"magnetic", 0}, {"spherical", spherical ? 1 : 0}},
                   .built_in = true},
                  problem);
  }

  std::vector<Design> shapes(const Architecture& asked,
                             const SearchProblem& problem) const override {
    std::vector<Settings> variants{{{"magnetic", 0}}};
    if (!asked.settings.flag("spherical")) variants.push_back({{"magnetic", 1}});
    std::vector<Design> designs = flows_under(asked, problem.data, variants);
    for (Design& design : designs) {
      design.architecture.order = 4;
      if (problem.data.dynamics.coordinates == Coordinates::velocities)
        design.frame.chart = lent_mass_chart();
    }
    return designs;
  }
};

}  // namespace sympnet::detail
