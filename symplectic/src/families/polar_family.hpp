#pragma once

#include "families/common.hpp"
#include "train/setup.hpp"

namespace sympnet::detail {

/// About the right axis, a rigid body or a spin is a pendulum, quadratic in the radius.
class PolarFamily : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    const Dataset& data = problem.data;
    std::vector<Design> designs;
    for (std::size_t axis = 0; axis < 3 && data.state_size() == 3 && data.dynamics.angles.empty();
         ++axis) {
      GeneralChart chart = general_chart(data, axis);
      chart.degree = 1;
      chart.polar = true;
      Design& design = designs.emplace_back(
          built_in_design(data, as_flow({.model = "polynomial", .degree = 2})));
      design.frame = {.chart = chart.links(), .degree = 2};
      design.about_origin = true;
    }
    return designs;
  }
};

}  // namespace sympnet::detail
