#include "forecasts.hpp"

#include <fmt/format.h>

#include <cmath>
#include <sympnet/symplectic/forecast.hpp>
#include <sympnet/symplectic/metrics.hpp>
#include <sympnet/symplectic/predict.hpp>

namespace sympnet::accuracy {

namespace {

Array from_history(const Model& model, const Trajectory& truth) {
  const std::size_t m = observed_names(model).size(), inputs = model.dynamics.inputs.size();
  const auto rows = [&](std::size_t first, std::size_t end) {
    Rows some{{}, zeros({end - first, m}), zeros({end - first, inputs})};
    for (std::size_t k = first; k < end; ++k) {
      some.times.push_back(truth.times[k]);
      std::copy_n(&truth.states(k, 0), m, &some.readings(k - first, 0));
      std::copy_n(&truth.states(k, 0) + m, inputs, some.inputs.data() + (k - first) * inputs);
    }
    return some;
  };
  const Forecast found =
      forecast(model, rows(0, history_rows), rows(history_rows, truth.times.size()));
  Array path = truth.states;
  for (std::size_t k = history_rows; k < path.shape(0); ++k)
    std::copy_n(&found.readings(k - history_rows, 0), m, &path(k, 0));
  return path;
}

}  // namespace

Forecaster model_forecaster(const Model& model) {
  return [model](const Trajectory& truth) {
    if (model.dynamics.observed != Observed::state) return from_history(model, truth);
    const std::size_t size = model.state_size();
    PredictOptions options{.t0 = truth.times.empty() ? 0 : truth.times[0]};
    if (model.sampling == Sampling::variable_step) options.step = truth.times[1] - truth.times[0];
    for (const std::string& name : model.dynamics.conditions) {
      options.conditions.emplace(name, truth.states(0, size + options.conditions.size()));
    }
    return rollout(model, make_array({size}, {truth.states.data(), size}),
                   truth.states.shape(0) - 1, options);
  };
}

std::vector<std::vector<double>> step_errors(const Trial& trial, const Forecaster& forecast) {
  const std::vector<double> scales = observed_deviations(trial.data);
  const bool hidden = trial.data.dynamics.observed != Observed::state;
  std::vector<std::vector<double>> all;
  for (const Trajectory& truth : trial.truth) {
    Array path = forecast(truth);
    std::vector<double>& errors = all.emplace_back();
    for (std::size_t k = hidden ? history_rows : 1; k < path.shape(0); ++k) {
      for (const Angle& angle : hidden ? std::vector<Angle>() : trial.data.dynamics.angles) {
        const double there = truth.states(k, angle.entry);
        path(k, angle.entry) = there + std::remainder(path(k, angle.entry) - there, angle.turn);
      }
      errors.push_back(normalized_error({&path(k, 0), scales.size()},
                                        {&truth.states(k, 0), scales.size()}, scales));
    }
  }
  return all;
}

std::string error_text(double error) {
  return error < 100 ? fmt::format("{:.1e}", error) : "blows up";
}

}  // namespace sympnet::accuracy
