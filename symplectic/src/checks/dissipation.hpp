#pragma once

#include "checks/probe.hpp"
#include "model/step_map.hpp"

namespace sympnet::detail {

/// `model` with the friction of its law taken away.
Model without_friction(Model model);

/// Adds energy_gain and energy_fault to `report`, for a step with friction.
void check_dissipation(const Probe& probe, const StepMap& step, CheckReport& report);

}  // namespace sympnet::detail
