#include <cmath>

#include <sympnet/nn/detail/linalg.hpp>
#include "dynamics/states.hpp"
#include "model/maps.hpp"
#include "model/predict_setup.hpp"
#include "model/step_map.hpp"
#include "model/stepper.hpp"

namespace sympnet {
namespace {

/// The step of signed length `step`, in the net's units.
detail::SmoothMap inner_step_map(const Model& model, double step, const PredictOptions& options) {
  const std::size_t size = model.state_size();
  const detail::StepMap map(model);
  Array control = zeros({map.control_size()});
  map.write_control(std::abs(step), detail::start_time(model, options) + std::min(step, 0.0),
                    detail::condition_values(model, options), control.data());
  const auto record = [&](const Var& x, const Var& with) {
    return map.step(Weights(x.tape(), model.parameters()), x, with, options.backward);
  };
  return detail::recorded_family(record, size, control.size())(control);
}

}  // namespace

Array step_jacobian(const Model& model, const Array& states, const PredictOptions& options) {
  validate(model);
  detail::count_starts(model, states);
  detail::require_finite_states(states);
  detail::condition_values(model, options);
  const double length = detail::with_settled_step(model, options).step.value_or(model.step);
  const std::size_t parts = detail::step_parts(model, length);
  const double step = (options.backward ? -length : length) / static_cast<double>(parts);
  const detail::SmoothMap map = inner_step_map(model, step, options);
  const std::size_t size = model.state_size();
  const auto [center, scale, time] = detail::spelled_out(model.scaling, size);
  Shape shape = shape_of(states);
  shape.push_back(size);
  Array result = zeros(shape), x = zeros({size});
  for (std::size_t first = 0; first < states.size(); first += size) {
    for (std::size_t e = 0; e < size; ++e) x(e) = (states.data()[first + e] - center[e]) / scale[e];
    Array inner = map.jacobian(x, 0);
    for (std::size_t part = 1; part < parts; ++part) {
      x = map.value(x);
      inner = detail::product(map.jacobian(x, 0), inner);
    }
    for (std::size_t k = 0; k < size * size; ++k) {
      result.data()[first * size + k] = inner.data()[k] * scale[k / size] / scale[k % size];
    }
  }
  return result;
}

}  // namespace sympnet
