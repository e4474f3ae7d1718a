#include "dynamics/states.hpp"

#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/limits.hpp>

namespace sympnet::detail {

std::size_t count_states(const Array& states, std::size_t d) {
  if (states.dimension() == 1 && states.size() != 2 * d) {
    fail("a state needs {} numbers, {} for p and then {} for q, but got {}", 2 * d, d, d,
         states.size());
  }
  if (states.dimension() != 1 &&
      (states.dimension() != 2 || states.shape(1) != 2 * d || states.size() == 0)) {
    fail("states must have shape ({0}) or (n, {0}), not {1}", 2 * d, to_string(shape_of(states)));
  }
  return states.size() / (2 * d);
}

void require_finite_states(const Array& states) {
  for (const double value : states.storage()) {
    if (!std::isfinite(value)) fail("a starting state holds {}, which is not finite", value);
  }
}

Array rollout_storage(const Array& starts, std::size_t steps) {
  const std::size_t most = limits::rollout_values / starts.size();
  if (steps >= most) {
    fail("{} steps of {} numbers are too many to hold; the limit is {} numbers", steps,
         starts.size(), limits::rollout_values);
  }
  Shape shape = shape_of(starts);
  shape.insert(shape.end() - 1, steps + 1);
  return Array::from_shape(shape);
}

std::vector<double> even_times(double step, std::size_t steps) {
  std::vector<double> times(steps + 1);
  for (std::size_t k = 1; k <= steps; ++k) times[k] = static_cast<double>(k) * step;
  return times;
}

}  // namespace sympnet::detail
