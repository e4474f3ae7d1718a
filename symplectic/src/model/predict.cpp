#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>

#include "dynamics/states.hpp"
#include "model/stepper.hpp"

namespace sympnet {

using detail::fail;

void detail::require_step(const Model& model, double step) {
  // A step that was typed, or read from times rounded in print, need not match to the last digit.
  constexpr double tolerance = 1e-3;
  if (!(step > 0 && std::isfinite(step))) {
    fail("the step is {}, but must be positive and finite; to go back in time, predict backward",
         step);
  }
  if (takes_any_step(model) || std::abs(step / model.step - 1) <= tolerance) return;
  if (model.sampling == Sampling::map) {
    fail("this model is a map, learned without times, so it cannot take a step of {}", step);
  }
  fail(
      "this model learned the fixed step {} and cannot take a step of {}; a model for any step "
      "needs unevenly spaced data, or the model hnn",
      model.step, step);
}

Predictor::Predictor(const Model& model, const Array& starts, const PredictOptions& options)
    : states_(starts) {
  const std::size_t count = detail::count_states(starts, model.d());
  PredictOptions settled = options;
  if (options.step) detail::require_step(model, *options.step);
  if (!options.step || !detail::takes_any_step(model)) settled.step = model.step;
  step_ = options.backward ? -*settled.step : *settled.step;
  stepper_ = detail::make_stepper(model, count, settled);
  restart(starts);
}

Predictor::Predictor(Predictor&&) noexcept = default;
Predictor& Predictor::operator=(Predictor&&) noexcept = default;
Predictor::~Predictor() = default;

void Predictor::restart(const Array& starts) {
  if (starts.shape() != states_.shape()) {
    fail("restart: the states have shape {}, not {} as before", to_string(shape_of(starts)),
         to_string(shape_of(states_)));
  }
  detail::require_finite_states(starts);
  states_ = starts;
  stepper_->set(states_.data(), states_.shape().back());
}

const Array& Predictor::advance() {
  stepper_->advance();
  stepper_->get(states_.data(), states_.shape().back());
  return states_;
}

Array Predictor::rollout(std::size_t steps) {
  Array out = detail::rollout_storage(states_, steps);
  const std::size_t size = states_.shape().back();
  const std::size_t pitch = (steps + 1) * size;
  for (std::size_t n = 0; n * size < states_.size(); ++n) {
    std::copy_n(states_.data() + n * size, size, out.data() + n * pitch);
  }
  stepper_->record(steps, out.data() + size, pitch);
  if (steps > 0) stepper_->get(states_.data(), size);
  return out;
}

Array rollout(const Model& model, const Array& starts, std::size_t steps,
              const PredictOptions& options) {
  return Predictor(model, starts, options).rollout(steps);
}

Trajectory predict(const Model& model, const Array& x0, std::size_t steps,
                   const PredictOptions& options) {
  if (x0.dimension() != 1) {
    fail("predict: x0 has shape {}, not that of one state", to_string(shape_of(x0)));
  }
  Predictor predictor(model, x0, options);
  Trajectory trajectory{detail::rollout_storage(x0, steps)};
  double* out = std::copy_n(x0.data(), x0.size(), trajectory.states.data());
  for (std::size_t k = 1; k <= steps; ++k) {
    for (const double value : predictor.advance().storage()) {
      if (!std::isfinite(*out++ = value)) {
        fail("the rollout blew up at step {}: the state is no longer finite", k);
      }
    }
  }
  if (model.sampling != Sampling::map)
    trajectory.times = detail::even_times(predictor.step(), steps);
  return trajectory;
}

}  // namespace sympnet
