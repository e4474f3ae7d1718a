#include "search/budget.hpp"

#include <algorithm>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/operation_count.hpp>

#include <sympnet/nn/detail/sum_of_squares.hpp>
#include "model/step_map.hpp"
#include "model/stepper.hpp"

namespace sympnet::detail {

Cost::Cost(const Model& model, const SearchOptions& options)
    : parameters(static_cast<double>(model.parameters().size())),
      entries(static_cast<double>(model.state_size())),
      options_(&options) {
  Tape tape;
  const Weights w(tape, model.parameters());
  const Var x = tape.sample_input({model.state_size()});
  const StepMap map(model);
  const HamiltonianFlow* flow = lone_flow(model);  // It trains on its field.
  const Var y = flow != nullptr ? flow->field(w.scope("0"), x)
                                : map.step(w, x, tape.sample_input({map.control_size()}));
  const OperationCount forward = count_operations(y), both = count_operations(vjp(y, y, {x})[0]);
  const CostModel& cost = options.cost;
  step_ = cost.operation * forward.operations;
  // A sweep by the weights too takes about twice one by the state.
  sweep_ = 2 * cost.operation * (both.operations - forward.operations) + step_ / 2;
  compile_ = cost.compile_node * both.nodes + cost.compile_operation * both.operations;
  compile_bytes_ = cost.node_bytes * both.nodes + cost.operation_bytes * both.operations;
  const std::size_t size = model.state_size(), count = model.parameters().size();
  if (takes_differences(size, count, forward.operations)) {
    const double forward_share = forward.operations / both.operations;
    lm_compile_ = compile_ * (2 * forward_share);
    lm_compile_bytes_ = compile_bytes_ * forward_share;
    jacobian_ = 2 * parameters * step_;
  } else {
    const auto sweeps = static_cast<double>(compiled_sweeps(size, count));
    lm_compile_ = compile_ * (2 + 3 * sweeps);
    lm_compile_bytes_ = compile_bytes_ * sweeps;
    jacobian_ = std::min(entries, 1.5 * parameters) * sweep_;
  }
}

/// The residuals and their Jacobian, the Gram matrix, and the Cholesky factors.
double Cost::lm_epoch_seconds(double samples, double rollout) const {
  constexpr double lanes = 8, residuals_per_epoch = 5, widest_chain = 16;
  const CostModel& cost = options_->cost;
  const double rows = samples * rollout * entries, order = std::min(parameters, rows);
  const double per_entry =
      (cost.jacobian_entry +
       (rollout > 1 ? cost.chained_product * std::min(entries, widest_chain) : 0)) *
      (rows * parameters > cost.cached_entries ? 2 : 1);
  return std::max(samples, lanes) * rollout * (residuals_per_epoch * step_ + jacobian_) +
         rows * parameters * (cost.gram_product * order + per_entry) +
         cost.cholesky_product * order * order * order;
}

double Cost::most_bytes() const {
  return std::max(options_->most_candidate_bytes,
                  std::min(options_->bytes_per_entry * entries, options_->most_bytes_when_large));
}

double Cost::lm_bytes() const {
  return lm_compile_bytes_ + 2 * sizeof(double) * parameters * parameters;
}

bool Cost::suits_lm(double seconds) const {
  const TrainingOptions& rules = options_->training;
  const double fewest_samples = rules.fewest_rows_per_parameter * parameters / entries;
  return lm_bytes() <= most_bytes() &&
         (parameters <= rules.lm_parameters ||
          (parameters <= rules.lm_parameters_at_most &&
           rules.lm_epochs * lm_epoch_seconds(fewest_samples, 1) < seconds));
}

PricedStage Cost::sized(PricedStage priced, double seconds, double most_epochs) const {
  const auto fewest = static_cast<double>(options_->training.fewest_epochs);
  priced.stage.train.epochs = static_cast<std::size_t>(
      std::clamp((seconds - priced.setup) / priced.epoch, fewest, std::max(fewest, most_epochs)));
  return priced;
}

PricedStage Cost::warm_up(double seconds) const {
  const TrainingOptions& rules = options_->training;
  return sized({{.train = {.rate = rules.warm_up_rate}, .samples = rules.warm_up_samples},
                4 * compile_,
                (step_ + sweep_) * static_cast<double>(rules.warm_up_samples),
                2 * compile_bytes_},
               seconds, static_cast<double>(rules.warm_up_epochs));
}

PricedStage Cost::polish(std::size_t available, std::size_t rollout, double seconds) const {
  const TrainingOptions& rules = options_->training;
  const auto steps = static_cast<double>(rollout);
  auto samples = static_cast<double>(available);
  const auto stage = [&](Optimizer optimizer) {
    return Stage{
        .train = {optimizer}, .rollout = rollout, .samples = static_cast<std::size_t>(samples)};
  };
  if (!suits_lm(seconds)) {
    constexpr double overhead_samples = 32;
    const double per_sample = (step_ + sweep_) * steps;
    samples = std::min(samples, std::max(rules.fewest_lbfgs_steps / steps,
                                         seconds / rules.lbfgs_epochs / per_sample));
    return sized({stage(Optimizer::lbfgs), 4 * steps * compile_,
                  per_sample * (samples + overhead_samples), 2 * steps * compile_bytes_},
                 seconds, 100 * rules.lbfgs_epochs);
  }

  const double wanted_epochs = rollout == 1 ? rules.lm_epochs : rules.lm_rollout_epochs,
               rows = steps * entries;
  const double fewest =
      std::max(rules.fewest_rows_per_parameter * parameters / rows, rules.fewest_samples);
  // The rows of one rollout tell less than as many independent ones.
  const double plenty =
      (rules.plenty_of_rows + rules.plenty_per_parameter * parameters) * std::sqrt(steps);
  constexpr double wide_states = 64;  // The entries of one state say much the same.
  samples = std::min(samples, std::max({plenty / rows, 4 * fewest, wide_states / steps}));
  constexpr double cut = 0.9, most_epochs = 1000;
  const auto cut_for = [&](double epochs, double floor) {
    while (cut * samples > floor && epochs * lm_epoch_seconds(samples, steps) > seconds)
      samples *= cut;
  };
  // A handful of states misleads a model more than a lack of epochs does.
  cut_for(wanted_epochs, std::max(fewest, wide_states / 2 / steps));
  cut_for(wanted_epochs / 5, fewest);
  return sized({stage(Optimizer::lm), lm_compile_, lm_epoch_seconds(samples, steps), lm_bytes()},
               seconds, most_epochs);
}

PricedStage Cost::shoot(std::size_t available, std::size_t rollout, std::size_t observed,
                        double seconds) const {
  constexpr double lanes = 8, rollouts_per_epoch = 3;
  const ShootingOptions& rules = options_->shooting;
  const CostModel& cost = options_->cost;
  const auto rows = static_cast<double>(rollout + 1), columns = static_cast<double>(observed);
  const double per_row = entries * sweep_ +
                         (entries + columns) * parameters *
                             (2 * cost.jacobian_entry + entries * cost.chained_product) +
                         columns * parameters * parameters * cost.gram_product;
  const auto epoch = [&](double windows) {
    return rows * (rollouts_per_epoch * (std::max(windows, lanes) * step_ +
                                         std::ceil(windows / (2 * lanes)) * cost.call) +
                   windows * per_row);
  };
  const double fewest =
      std::max(rules.fewest_readings_per_parameter * parameters / (rows * columns), 2.0);
  double windows = std::min(static_cast<double>(available),
                            std::max(rules.plenty_of_readings / (rows * columns), fewest));
  constexpr double cut = 0.9;
  while (cut * windows > fewest && (rules.epochs + rules.starts_epochs) * epoch(windows) > seconds)
    windows *= cut;
  return sized({{.train = {Optimizer::lm},
                 .rollout = rollout,
                 .samples = static_cast<std::size_t>(std::ceil(windows))},
                compile_ * (2 + 3 * entries) + rules.starts_epochs * epoch(windows),
                epoch(windows),
                lm_bytes() + sizeof(double) * windows * rows * columns * parameters},
               seconds, rules.most_epochs);
}

double usual_seconds(const Dataset& dataset, const SearchOptions& options) {
  const auto values = static_cast<double>(dataset.pair_count() * dataset.state_size());
  if (dataset.measured())
    return std::clamp(std::sqrt(values / options.values_per_square_second),
                      options.shooting.least_seconds, options.shooting.most_seconds);
  const bool charted = dataset.dynamics.coordinates != Coordinates::canonical;
  const double least = charted ? options.least_seconds_with_chart : options.least_seconds;
  return std::min(
      std::max((charted ? options.chart_factor : 1) *
                   std::sqrt(values / options.values_per_square_second),
               least),
      dataset.d() >= options.large_d ? options.most_seconds_when_large : options.most_seconds);
}

}  // namespace sympnet::detail
