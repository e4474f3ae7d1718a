#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/flush_subnormals.hpp>
#include <sympnet/nn/detail/sum_of_squares.hpp>
#include <sympnet/nn/detail/trainer.hpp>

#include "method.hpp"
#include "normal_equations.hpp"
#include "recording.hpp"

namespace sympnet {
namespace detail {
namespace {

void require_samples(const Parameters& parameters, const Objective& objective) {
  if (parameters.size() == 0) fail("train: there are no parameters");
  if (!objective.loss) fail("train: the objective has no loss function");
  if (objective.data.empty()) fail("train: the objective has no data");
  for (const Array& array : objective.data) {
    if (array.dimension() == 0 || array.size() == 0 ||
        array.shape(0) != objective.data[0].shape(0)) {
      fail("train: data of shapes {} and {} do not hold the same, positive number of samples",
           to_string(shape_of(objective.data[0])), to_string(shape_of(array)));
    }
  }
}

MethodFactory& factory_for(Optimizer optimizer) {
  if (optimizer == Optimizer::lm) return make_levenberg_marquardt;
  return optimizer == Optimizer::lbfgs ? make_lbfgs : make_gradient_descent;
}

}  // namespace

void require_trainable(const Parameters& start, const Objective& objective,
                       const TrainOptions& options) {
  validate(options);
  require_samples(start, objective);
  if (options.optimizer != Optimizer::lm) return;
  const SumOfSquares& squares = sum_of_squares(objective);
  const Recording one_step(squares.residual, start, objective.data);
  affordable_order(objective.data[0].shape(0) * squares.steps * one_step.result().size(),
                   start.size());
}

Trainer::Trainer(const Parameters& start, const Objective& objective, TrainOptions options)
    : options_(std::move(options)) {
  validate(options_);
  require_samples(start, objective);
  method_ = factory_for(options_.optimizer)(start, objective, options_);
  state_.best.assign(start.values().begin(), start.values().end());
  TrainSummary& summary = state_.summary;
  summary.first_loss = summary.last_loss = summary.best_loss = method_->loss();
  summary.history.push_back({0, summary.first_loss});
  if (options_.epochs == 0) summary.status = TrainStatus::finished;
  if (!std::isfinite(summary.first_loss)) summary.status = TrainStatus::diverged;
}

Trainer::~Trainer() = default;

void Trainer::check_iterate() {
  TrainSummary& summary = state_.summary;
  summary.last_loss = method_->loss();
  if (!(summary.last_loss < summary.best_loss)) return;
  summary.best_loss = summary.last_loss;
  summary.best_epoch = summary.epochs;
  method_->copy_iterate(state_.best);
}

void Trainer::run_epoch() {
  constexpr std::size_t history_points = 200;
  TrainSummary& summary = state_.summary;
  if (const std::optional<double> loss = method_->advance(summary.epochs)) {
    summary.last_loss = *loss;
    if (++summary.epochs == options_.epochs) summary.status = TrainStatus::finished;
  } else {
    summary.status = TrainStatus::converged;
  }
  if (!running() || summary.epochs % options_.check_every == 0) check_iterate();
  const bool ran_away = !running() && summary.last_loss > std::max(1.0, 1e3 * summary.first_loss);
  if (ran_away || !std::isfinite(summary.last_loss)) summary.status = TrainStatus::diverged;
  const std::size_t since = summary.epochs - summary.history.back().epoch;
  if (since > (running() ? (options_.epochs - 1) / history_points : 0)) {
    summary.history.push_back({summary.epochs, summary.last_loss});
  }
}

void Trainer::run(std::size_t count) {
  const FlushSubnormals flush;
  try {
    for (std::size_t i = 0; i < count && running(); ++i) run_epoch();
  } catch (const Interrupted&) {
    return;
  }
}

void Trainer::watch(std::function<bool()> goes_on) { method_->watch(std::move(goes_on)); }

void Trainer::set_threads(std::size_t threads) { method_->set_threads(threads); }

TrainerState Trainer::save() const {
  return {state_.summary, state_.best, running() ? method_->save() : std::vector<double>()};
}

void Trainer::restore(TrainerState state) {
  if (state.best.size() != state_.best.size() || state.summary.history.empty() ||
      state.summary.epochs >= options_.epochs || !method_->restore(state.method)) {
    fail("the saved optimiser state does not fit this training");
  }
  state.method.clear();
  state_ = std::move(state);
}

}  // namespace detail

TrainSummary train(Parameters& parameters, const Objective& objective, const TrainOptions& options,
                   const TrainCallback& callback) {
  detail::Trainer trainer(parameters, objective, options);
  while (trainer.running()) {
    trainer.run();
    if (callback && !callback(trainer.summary())) break;
  }
  std::ranges::copy(trainer.best(), parameters.values().begin());
  TrainSummary summary = trainer.summary();
  if (trainer.running()) summary.status = TrainStatus::stopped;
  return summary;
}

}  // namespace sympnet
