#include "model/maps.hpp"

#include <algorithm>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/finite_differences.hpp>
#include <sympnet/autodiff/plan.hpp>
#include <sympnet/nn/detail/linalg.hpp>

namespace sympnet::detail {

void require_state_shape(const Shape& shape, std::size_t size) {
  if (shape != Shape{size}) {
    fail("the map must give a state of {} entries, but gave shape {}", size, to_string(shape));
  }
}

// Sample i pulls back unit vector i. So one reverse sweep, whatever d is, gives the whole Jacobian.
SmoothMap recorded_map(const TapeMap& map, std::size_t size, std::size_t extra) {
  if (!map) fail("the map to check is empty");
  Tape tape;
  const Var x = tape.input({size + extra});
  const Var y = map(x);
  require_state_shape(y.shape(), size);
  const Var seeds = tape.samples(identity(size));
  const auto compiled = [&](const Var& output) {
    return [plan = std::make_shared<Plan<double>>(std::vector{x, seeds}, std::vector{output})](
               const Array& at, double = 0) {
      plan->set(0, at);
      plan->run();
      return plan->get(0);
    };
  };
  return {compiled(y), compiled(vjp(y, seeds, {x})[0]), true};
}

SmoothMap differenced_map(const ArrayMap& map, const std::vector<double>& units,
                          std::size_t extra) {
  if (!map) fail("the map to check is empty");
  const std::size_t size = units.size();
  const auto value = [map, extra](const Array& x) {
    Array y = map(x);
    require_state_shape(shape_of(y), x.size() - extra);
    return y;
  };
  const auto jacobian = [value, units, size](Array x, double step) {
    for (std::size_t e = 0; e < size; ++e) x(e) /= units[e];
    const auto in_units = [&](Array z) {
      for (std::size_t e = 0; e < size; ++e) z(e) *= units[e];
      return value(z);
    };
    Array result = difference_jacobian(in_units, x, step);
    for (std::size_t i = 0; i < result.size(); ++i) result.data()[i] /= units[i % size];
    return result;
  };
  return {value, jacobian};
}

}  // namespace sympnet::detail
