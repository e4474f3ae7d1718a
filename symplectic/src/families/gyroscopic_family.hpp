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
    // Centrifugal and Coriolis forces nearly cancel, so the order and the degree both start high.
    // With more terms than these, the first samples leave a polynomial wild beside the data.
    constexpr double most_terms = 70;
    std::size_t& degree = design.architecture.degree = 2;
    while (degree < 14 && Monomials::count(problem.data.d(), degree + 1) <= most_terms) ++degree;
    design.architecture.order = 6;
    if (problem.data.dynamics.coordinates == Coordinates::velocities)
      design.frame.chart = lent_mass_chart();
    return {design};
  }
};

}  // namespace sympnet::detail
