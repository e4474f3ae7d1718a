#pragma once

#include "families/common.hpp"

namespace sympnet::detail {

/// The paper's G-SympNets: a flow of two gradient modules, and deep nets of them.
class GradientFamily : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    const Dataset& data = problem.data;
    std::vector<Design> designs;
    if (data.d() <= 8) {
      designs.push_back(built_in_design(
          data, as_flow({.model = "g", .width = 2 + 4 * potential_inputs(data), .spread = 0.5})));
    }
    const auto add_net = [&](Architecture a) {
      a.model = "g";
      a.built_in = true;
      a.width += narrow_width(data.d());
      designs.push_back(design_for(data, deep_net(a, problem)));
    };
    // A wide spread learns rich fields sooner; a narrow one stays smoother where no data lie.
    add_net({.width = 1, .activation = "tanh", .time_symmetric = true, .spread = 0.5});
    if (problem.brief) return designs;
    if (!needs_flow_like_nets(problem)) {
      add_net({.width = 3, .activation = "sigmoid", .spread = 0.3});
      add_net({.activation = "softplus", .spread = 1});  // Its forces do not saturate.
    }
    if (data.d() <= 8)
      add_net({.width = 3,
               .activation = "sigmoid",
               .time_symmetric = true,
               .spread = 0.3,
               .substeps = 2});
    return designs;
  }
};

}  // namespace sympnet::detail
