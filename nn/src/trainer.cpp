#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/flush_subnormals.hpp>
#include <sympnet/autodiff/detail/unsupported.hpp>
#include <sympnet/nn/detail/device_trainer.hpp>
#include <sympnet/nn/detail/sum_of_squares.hpp>
#include <sympnet/nn/detail/trainer.hpp>

#include "method.hpp"
#include "normal_equations.hpp"
#include "recording.hpp"
#include "shooting_loss.hpp"
#include "summary.hpp"

namespace sympnet::detail {
namespace {

void require_whole(const Parameters& parameters, const Objective& objective) {
  if (parameters.size() == 0) fail("train: there are no parameters");
  if (!objective.loss) fail("train: the objective has no loss function");
  if (objective.data.empty()) fail("train: the objective has no data");
  require_samples(objective.data);
}

MethodFactory& factory_for(Optimizer optimizer, const Objective& objective) {
  if (optimizer == Optimizer::lm)
    return objective.loss.target<ShootingLoss>() != nullptr ? make_multiple_shooting
                                                            : make_levenberg_marquardt;
  return optimizer == Optimizer::lbfgs ? make_lbfgs : make_gradient_descent;
}

}  // namespace

void require_samples(const std::vector<Array>& arrays) {
  for (const Array& array : arrays) {
    if (array.dimension() == 0 || array.size() == 0 || array.shape(0) != arrays[0].shape(0)) {
      fail("train: data of shapes {} and {} do not hold the same, positive number of samples",
           to_string(shape_of(arrays[0])), to_string(shape_of(array)));
    }
  }
}

void require_trainable(const Parameters& start, const Objective& objective,
                       const TrainOptions& options) {
  validate(options);
  require_whole(start, objective);
  if (options.optimizer != Optimizer::lm) return;
  const SumOfSquares& squares = sum_of_squares(objective);
  const Recording one_step(squares.residual, start, objective.data);
  affordable_order(objective.data[0].shape(0) * squares.steps * one_step.result().size(),
                   start.size());
}

Trainer::Trainer(const Parameters& start, const Objective& objective, TrainOptions options)
    : options_(std::move(options)) {
  validate(options_);
  require_whole(start, objective);
  state_.best.assign(start.values().begin(), start.values().end());
  std::string why_on_cpu;
  if (Device* device = Device::open(options_.device)) {
    try {
      on_device_ = make_device_trainer(*device, start, objective, options_);
      on_device_->load({{options_.seed, state_}});
      state_ = on_device_->state(0);
      return;
    } catch (const Unsupported& obstacle) {
      why_on_cpu = obstacle.what();
    }
  }
  method_ = factory_for(options_.optimizer, objective)(start, objective, options_);
  state_.summary = first_summary(options_, method_->loss());
  state_.summary.why_on_cpu = std::move(why_on_cpu);
}

Trainer::~Trainer() = default;

void Trainer::run_epoch() {
  const std::optional<double> seen = method_->advance(state_.summary.epochs);
  if (record_epoch(state_.summary, options_, seen, [&] { return method_->loss(); })) {
    method_->copy_iterate(state_.best);
  }
}

void Trainer::run(std::size_t count) {
  if (on_device_) {
    on_device_->run(count);
    state_ = on_device_->state(0);
    return;
  }
  const FlushSubnormals flush;
  try {
    for (std::size_t i = 0; i < count && running(); ++i) run_epoch();
  } catch (const Interrupted&) {
    return;
  }
}

void Trainer::watch(std::function<bool()> goes_on) {
  if (method_) method_->watch(std::move(goes_on));
}

void Trainer::set_threads(std::size_t threads) {
  if (method_) method_->set_threads(threads);
}

std::vector<double> Trainer::iterate() const {
  std::vector<double> theta = state_.best;
  if (method_) {
    method_->copy_iterate(theta);
  } else if (const TrainerState saved = save(); !saved.method.empty()) {
    std::copy_n(saved.method.begin(), theta.size(), theta.begin());
  }
  return theta;
}

TrainerState Trainer::save() const {
  if (on_device_) return on_device_->save()[0];
  return {state_.summary, state_.best, running() ? method_->save() : std::vector<double>()};
}

void Trainer::restore(TrainerState state) {
  if (on_device_) {
    require_resumable(state, state_.best.size(), options_, !state.method.empty());
    on_device_->load({{options_.seed, state}});
  } else {
    require_resumable(state, state_.best.size(), options_, method_->restore(state.method));
  }
  state.summary.why_on_cpu = state_.summary.why_on_cpu;
  state.method.clear();
  state_ = std::move(state);
}

}  // namespace sympnet::detail
