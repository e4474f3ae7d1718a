#pragma once

#include "checks/probe.hpp"
#include "model/step_map.hpp"

namespace sympnet::detail {

struct ModuleChecks {
  std::vector<ModuleCheck> rows;
  std::optional<Fault> symplectic_fault, volume_fault,
      inverse_fault;  ///< The earliest within the step.
};

/// Checks each module of a step at the states and in the context that reach it. Within a chart or
/// friction, that is against the usual M in the canonical coordinates.
ModuleChecks check_each_module(const Probe& probe, const StepMap& step);

}  // namespace sympnet::detail
