#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/detail/region_test.hpp>
#include <sympnet/symplectic/forecast.hpp>

#include "data/name_match.hpp"
#include "dynamics/states.hpp"
#include "model/applications.hpp"
#include "model/charts.hpp"
#include "model/predict_setup.hpp"
#include "model/stepper.hpp"

namespace sympnet {

using detail::fail;

std::vector<double> detail::condition_values(const Model& model, const PredictOptions& options) {
  const std::vector<std::string>& names = model.dynamics.conditions;
  std::vector<std::string> given;
  given.reserve(options.conditions.size());
  for (const auto& condition : options.conditions) given.push_back(condition.first);
  const auto matches = match_names(names, given, "the conditions");
  for (std::size_t g = 0; g < given.size(); ++g) {
    const std::string& name = given[g];
    const double value = options.conditions.at(name);
    if (names.empty()) fail("this model takes no conditions, but got '{}'", name);
    if (std::ranges::count(matches, std::optional(g)) == 0) {
      fail("this model has no condition '{}'; it has {}", name, fmt::join(names, ", "));
    }
    if (!std::isfinite(value)) fail("the condition {} is {}, which is not finite", name, value);
  }
  std::vector<double> values;
  for (const std::string& name : names) {
    const detail::Interval& range = model.frame.ranges[values.size()];
    const std::optional<std::size_t> match = matches[values.size()];
    if (!match) {
      fail(
          "this model needs the condition {0}, which went from {1:g} to {2:g} in its data; give it "
          "as "
          "--condition {0}=VALUE",
          name, range.low, range.high);
    }
    values.push_back(options.conditions.at(given[*match]));
  }
  return values;
}

double detail::start_time(const Model& model, const PredictOptions& options) {
  if (!options.t0 && model.dynamics.period > 0) {
    fail(
        "this model is driven with the period {:g}, so it needs the time of the start; give it as "
        "--t0 T",
        model.dynamics.period);
  }
  const double time = options.t0.value_or(0);
  if (!std::isfinite(time)) fail("t0 is {}, but must be finite", time);
  return time;
}

std::size_t detail::count_starts(const Model& model, const Array& starts) {
  if (model.dynamics.coordinates != Coordinates::general)
    return detail::count_states(starts, model.d());
  const std::size_t size = model.state_size();
  if (starts.size() == 0 || starts.dimension() == 0 || starts.dimension() > 2 ||
      starts.shape().back() != size) {
    fail("a state needs {} numbers ({}), but got the shape {}", size,
         fmt::join(model.names.state, ", "), to_string(shape_of(starts)));
  }
  const std::vector<std::size_t> positive = Chart(model).positive_entries;
  for (std::size_t first = 0; first < starts.size(); first += size) {
    for (const std::size_t e : positive) {
      if (!(starts.data()[first + e] <= 0)) continue;
      fail(
          "entry {} of a start is {}, but this model takes its logarithm, as it was positive in "
          "all the data",
          e + 1, starts.data()[first + e]);
    }
  }
  return starts.size() / size;
}

PredictOptions detail::with_settled_step(const Model& model, PredictOptions options) {
  if (options.step) require_step(model, *options.step);
  if (!options.step || !takes_any_step(model)) options.step = model.step;
  return options;
}

void detail::wrap_angles(std::span<const Angle> angles, std::span<double> states,
                         std::size_t size) {
  for (const Angle& angle : angles) {
    for (std::size_t i = angle.entry; angle.low && i < states.size(); i += size) {
      states[i] -= angle.turn * std::floor((states[i] - *angle.low) / angle.turn);
    }
  }
}

std::vector<std::string> condition_warnings(const Model& model, const PredictOptions& options) {
  if (model.frame.ranges.size() != model.dynamics.conditions.size()) validate(model);
  const std::vector<double> values = detail::condition_values(model, options);
  std::vector<std::string> warnings;
  for (std::size_t c = 0; c < values.size(); ++c) {
    const auto [low, high] = model.frame.ranges[c];
    if (values[c] >= low && values[c] <= high) continue;
    warnings.push_back(
        fmt::format("{} = {:g} is outside the range of the training data, {:g} to {:g}, so the "
                    "prediction may be wrong",
                    model.dynamics.conditions[c], values[c], low, high));
  }
  return warnings;
}

std::string detail::blow_up_text(const Model& model, std::size_t k,
                                 std::span<const double> before) {
  constexpr std::size_t most_shown = 12;
  const bool implicit = is_implicit(model.net);
  return fmt::format(
      "the rollout blew up at step {}: {} from ({:.6g}{})", k,
      implicit ? "the implicit step, which holds only near the training data, does not converge"
               : "the state is no longer finite, one step",
      fmt::join(before.first(std::min(before.size(), most_shown)), ", "),
      before.size() > most_shown ? ", …" : "");
}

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
    : states_(starts), angles_(model.dynamics.angles) {
  validate(model);
  const std::size_t count = detail::count_starts(model, starts);
  conditions_ = detail::condition_values(model, options);
  t0_ = detail::start_time(model, options);
  const PredictOptions settled = detail::with_settled_step(model, options);
  step_ = (options.backward ? -1 : 1) * settled.step.value_or(1);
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
  const std::size_t count = states_.size() / states_.shape().back();
  for (std::size_t n = 0; n < count; ++n) stepper_->set_context(n, t0_, conditions_);
}

void Predictor::wrap_angles(std::span<double> states) const {
  detail::wrap_angles(angles_, states, states_.shape().back());
}

const Array& Predictor::advance() {
  stepper_->advance();
  stepper_->get(states_.data(), states_.shape().back());
  wrap_angles(states_.storage());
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
  for (std::size_t first = 0; !angles_.empty() && first < out.size(); first += pitch) {
    wrap_angles({out.data() + first + size, steps * size});
  }
  wrap_angles(states_.storage());
  return out;
}

Array rollout(const Model& model, const Array& starts, std::size_t steps,
              const PredictOptions& options) {
  return Predictor(model, starts, options).rollout(steps);
}

std::optional<std::size_t> left_data_at(const Model& model, const Array& states) {
  validate(model);
  const std::size_t size = model.state_size();
  if (states.dimension() != 2 || states.shape(1) != size) {
    fail("left_data_at: a rollout is steps × {}, not of shape {}", size,
         to_string(shape_of(states)));
  }
  const detail::RegionTest region(model);
  for (std::size_t k = 0; k < states.shape(0); ++k) {
    if (region.is_outside(&states(k, 0))) return k;
  }
  return std::nullopt;
}

Trajectory predict(const Model& model, const Array& x0, std::size_t steps,
                   const PredictOptions& options) {
  detail::require_known_state(model);
  if (x0.dimension() != 1) {
    fail("predict: x0 has shape {}, not that of one state", to_string(shape_of(x0)));
  }
  Predictor predictor(model, x0, options);
  Trajectory trajectory{detail::rollout_storage(x0, steps)};
  double* out = std::copy_n(x0.data(), x0.size(), trajectory.states.data());
  for (std::size_t k = 1; k <= steps; ++k) {
    const std::span<const double> before(out - x0.size(), x0.size());
    for (const double value : predictor.advance().storage()) {
      if (!std::isfinite(*out++ = value)) fail("{}", detail::blow_up_text(model, k, before));
    }
  }
  if (detail::time_unit(model).empty()) return trajectory;
  trajectory.times = detail::even_times(predictor.step(), steps);
  for (double& time : trajectory.times) time += options.t0.value_or(0);
  return trajectory;
}

}  // namespace sympnet
