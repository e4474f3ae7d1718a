#pragma once

#include "checks/probe.hpp"
#include "model/maps.hpp"

namespace sympnet::detail {

/// Checks `map`, and `inverse` if it has a value, at `states`: one for each point of the probe.
/// Adds what it finds to `result`, and moves the states on to their images.
void compare_forms(const Probe& probe, const SmoothMap& map, const SmoothMap& inverse,
                   std::vector<Array>& states, ModuleCheck& result);

}  // namespace sympnet::detail
