#include "fit/budget.hpp"

#include <algorithm>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/operation_count.hpp>

#include "model/step_map.hpp"

namespace sympnet::detail {
namespace {

/// The residuals and their Jacobian, the Gram matrix, and the Cholesky factors. A large Jacobian
/// leaves the cache.
double lm_epoch_seconds(const Cost& cost, double samples, double rollout, bool fitted_starts) {
  const double parameters = cost.parameters + (fitted_starts ? samples * cost.entries : 0);
  const double rows = samples * rollout * cost.entries, order = std::min(parameters, rows);
  const double sweeps = std::min(cost.entries, 1.5 * parameters);
  const double per_entry = 2e-9 + (rollout > 1 ? 4e-10 * std::min(cost.entries, 16.0) : 0);
  return std::max(samples, 8.0) * rollout * (5 * cost.step + sweeps * cost.sweep) +
         rows * parameters * (2.5e-11 * order + per_entry * (rows * parameters > 2e6 ? 2 : 1)) +
         2e-11 * order * order * order;
}

PricedStage sized(Stage stage, double setup, double epoch, double seconds, double most_epochs) {
  constexpr double least_epochs = 5;
  stage.train.epochs =
      static_cast<std::size_t>(std::clamp((seconds - setup) / epoch, least_epochs, most_epochs));
  return {std::move(stage), setup, epoch};
}

}  // namespace

Cost::Cost(const Model& model)
    : parameters(static_cast<double>(model.parameters().size())),
      entries(static_cast<double>(model.state_size())) {
  Tape tape;
  const Weights w(tape, model.parameters());
  const Var x = tape.sample_input({model.state_size()});
  Var y;
  if (const auto* hnn = std::get_if<Hnn>(&model.net)) {
    y = hnn->field(w, x);
  } else {
    const StepMap map(model);
    y = map.step(w, x, tape.sample_input({map.control_size()}));
  }
  // A sweep by the weights too takes about twice one by the state.
  const OperationCount forward = count_operations(y), both = count_operations(vjp(y, y, {x})[0]);
  step = 2.5e-10 * forward.operations;
  sweep = 5e-10 * (both.operations - forward.operations) + step / 2;
  compile = 2e-6 * both.nodes + 5e-8 * both.operations;
}

bool suits_lm(const Cost& cost, double seconds) {
  return cost.parameters <= 1200 ||
         (cost.parameters <= 4000 &&
          60 * lm_epoch_seconds(cost, 3 * cost.parameters / cost.entries, 1, false) < seconds);
}

PricedStage warm_up_stage(const Cost& cost, double seconds) {
  constexpr std::size_t samples = 128;
  return sized({.train = {.rate = 0.01}, .samples = samples}, 4 * cost.compile,
               (cost.step + cost.sweep) * static_cast<double>(samples), seconds, 500);
}

PricedStage polish_stage(const Cost& cost, std::size_t available, std::size_t rollout,
                         double seconds, bool fitted_starts) {
  const auto steps = static_cast<double>(rollout);
  double samples = static_cast<double>(available);
  const auto stage = [&](Optimizer optimizer) {
    return Stage{
        .train = {optimizer}, .rollout = rollout, .samples = static_cast<std::size_t>(samples)};
  };
  if (!suits_lm(cost, seconds)) {
    const double per_sample = (cost.step + cost.sweep) * steps;
    samples = std::min(samples, std::max(256 / steps, seconds / 1000 / per_sample));
    return sized(stage(Optimizer::lbfgs), 4 * steps * cost.compile, per_sample * (samples + 32),
                 seconds, 1e5);
  }
  // As many samples as leave time for a fair number of epochs, but enough to pin the weights down.
  const double wanted_epochs = rollout == 1 ? 60 : 20, rows = steps * cost.entries;
  const double fewest = std::max(3 * cost.parameters / rows, 4.0);
  // The rows of one rollout tell less than as many independent ones.
  const double plenty = (4000 + 60 * cost.parameters) * std::sqrt(steps);
  samples = std::min(samples, std::max(plenty / rows, 4 * fewest));
  if (fitted_starts) samples = std::min(samples, 320 / cost.entries);
  while (0.9 * samples > fewest &&
         wanted_epochs * lm_epoch_seconds(cost, samples, steps, fitted_starts) > seconds) {
    samples *= 0.9;
  }
  return sized(stage(Optimizer::lm), cost.compile * (2 + 3 * std::min(cost.entries, 16.0)),
               lm_epoch_seconds(cost, samples, steps, fitted_starts), seconds, 1000);
}

}  // namespace sympnet::detail
