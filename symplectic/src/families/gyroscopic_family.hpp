#pragma once

#include "families/common.hpp"
#include "model/velocity_links.hpp"
#include "modules/gyroscopic.hpp"

namespace sympnet::detail {

/// For velocities, the simplest chart: constant masses, and a constant linear term.
class GyroscopicFamily : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    const Dataset& data = problem.data;
    if (data.dynamics.coordinates != Coordinates::velocities || !data.dynamics.angles.empty() ||
        data.sampling == Sampling::map || data.d() < 2 || data.d() > GyroscopicModule::largest_d)
      return {};
    return shapes({.model = "gyroscopic", .built_in = true}, problem);
  }

  std::vector<Design> shapes(const Architecture& asked,
                             const SearchProblem& problem) const override {
    Design design = design_for(problem.data, asked);
    constexpr double most_terms = 120;
    if (asked.degree == 0) {
      std::size_t& degree = design.architecture.degree = GyroscopicModule::info().degree;
      while (degree > 2 && Monomials::count(problem.data.d(), degree) > most_terms) --degree;
    }
    design.architecture.order = 6;
    if (problem.data.dynamics.coordinates == Coordinates::velocities)
      design.frame.chart = lent_mass_chart();
    return {design};
  }
};

}  // namespace sympnet::detail
