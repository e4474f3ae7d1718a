#include "forecasts.hpp"

#include <fmt/format.h>

#include <cmath>
#include <sympnet/symplectic/metrics.hpp>
#include <sympnet/symplectic/predict.hpp>

namespace sympnet::accuracy {

Forecaster model_forecaster(const Model& model) {
  return [model](const Trajectory& truth) {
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
  const std::vector<double> scales = deviations(trial.data);
  std::vector<std::vector<double>> all;
  for (const Trajectory& truth : trial.truth) {
    Array path = forecast(truth);
    std::vector<double>& errors = all.emplace_back();
    for (std::size_t k = 1; k < path.shape(0); ++k) {
      for (const Angle& angle : trial.data.dynamics.angles) {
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
