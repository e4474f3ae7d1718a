#pragma once

#include "families/common.hpp"

namespace sympnet::detail {

/// A mass that depends on the position. The energy of a linkage is a few sines of its angles and
/// their differences.
class MechanicalFamily : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    const Dataset& data = problem.data;
    const bool velocities = data.dynamics.coordinates == Coordinates::velocities;
    if (data.d() > 4 || data.sampling == Sampling::map || (problem.brief && !velocities)) return {};
    std::vector<Design> designs = shapes({.model = "mechanical", .built_in = true}, problem);
    if (!velocities || problem.brief) return {designs[0]};
    if (data.d() > 1) {  // Exact for a quadratic potential and a magnetic or Coriolis field that is
                         // linear in q.
      designs.push_back(designs[0]);
      Architecture& a = designs.back().architecture;
      a.width = 0;
      a.degree = 2;
      a.settings = {{"magnetic", 1}};
    }
    return designs;
  }

  /// A wide net is seldom caught in a local minimum, and a narrow one leaves little room to fit the
  /// errors of a sensor. Each stage is implicit, so the order is low. But at 2, a net bends to make
  /// up for the integrator, and under sensor errors single steps do not show that.
  std::vector<Design> shapes(const Architecture& asked,
                             const SearchProblem& problem) const override {
    const std::size_t inputs = potential_inputs(problem.data);
    std::vector<Design> designs;
    for (const std::size_t width : {4 + 4 * inputs, 2 * inputs}) {
      Design& design = designs.emplace_back(design_for(problem.data, asked));
      design.architecture.width = width;
      design.architecture.order = 4;
      design.architecture.settings.emplace("waves", 1);
      for (LinkConfig& link : design.frame.chart) {
        if (!link.depth) link.width = 0;  // For velocities, the chart takes the module's mass.
      }
    }
    return designs;
  }
};

}  // namespace sympnet::detail
