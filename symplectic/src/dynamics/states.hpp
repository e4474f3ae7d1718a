#pragma once

#include <sympnet/autodiff/array.hpp>

namespace sympnet::detail {

/// How many states `states` holds. Throws unless it is one state of 2d entries, or n × 2d.
std::size_t count_states(const Array& states, std::size_t d);

/// Throws unless every entry of these starting states is finite.
void require_finite_states(const Array& states);

/// Room for `steps` steps from `starts`: (steps + 1) × 2d, or n × (steps + 1) × 2d for n × 2d.
Array rollout_storage(const Array& starts, std::size_t steps);

/// 0, step, 2·step, … for `steps` steps.
std::vector<double> even_times(double step, std::size_t steps);

}  // namespace sympnet::detail
