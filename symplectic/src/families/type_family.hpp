#pragma once

#include "families/common.hpp"

namespace sympnet::detail {

/// The candidates of a module type that has no family: its flow, a net of its usual depth, and a
/// deep time-symmetric one. They start small, and grow.
class TypeFamily : public Family {
 public:
  /// `type` has its name, and any activation and settings.
  explicit TypeFamily(Architecture type) : type_(std::move(type)) {}

  std::vector<Design> propose(const SearchProblem& problem) const override {
    const Dataset& data = problem.data;
    if (model_info(type_).whole_net) return {design_for(data, type_)};
    Architecture flow = as_flow(type_), net = type_;
    flow.width = std::min(model_info(type_).width, 2 + 4 * potential_inputs(data));
    net.width = std::min(model_info(type_).width, narrow_width(data.d()));
    std::vector designs{design_for(data, flow)};
    designs.push_back(design_for(data, net));
    net.time_symmetric = true;
    designs.push_back(design_for(data, deep_net(net, problem)));
    return designs;
  }

 private:
  Architecture type_;
};

}  // namespace sympnet::detail
