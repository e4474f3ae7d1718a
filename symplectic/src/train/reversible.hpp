#pragma once

#include "model/step_map.hpp"

namespace sympnet::detail {

/// Records a rollout from `start`, a step for each control, whose gradients read states that are
/// recomputed backward from `end`. Calls visit(k, the state after step k).
void record_reversibly(const StepMap& map, const Weights& w, const Var& start, const Var& end,
                       const std::vector<Var>& controls,
                       const std::function<void(std::size_t, const Var&)>& visit);

}  // namespace sympnet::detail
