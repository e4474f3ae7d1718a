#include "fit/budget.hpp"

#include <algorithm>
#include <sympnet/symplectic/modules/wrappers.hpp>

namespace sympnet::detail {
namespace {

double parameter_count_of(const Model& model) {
  return static_cast<double>(model.parameters().size());
}

double substeps_of(const Model& model) {
  const auto* net = std::get_if<SympNet>(&model.net);
  const auto* whole =
      net != nullptr ? dynamic_cast<const Substeps*>(net->modules()[0].get()) : nullptr;
  return whole != nullptr ? static_cast<double>(whole->config().sublayers) : 1;
}

/// The loss and its gradient for one pair. Activations outweigh products until d is large.
double gradient_seconds(const Model& model) {
  return substeps_of(model) * parameter_count_of(model) *
         (5e-10 + 4e-9 / static_cast<double>(model.d()));
}

/// The Gram matrix, the Jacobian, and the Cholesky factors.
double lm_step_seconds(const Model& model, double rows, bool chained) {
  const double parameters = parameter_count_of(model), order = std::min(parameters, rows);
  const double per_entry = (chained ? 1.5e-8 : 1e-8) + 3e-9 * substeps_of(model);
  return rows * parameters * (2.7e-11 * order + per_entry) + 4e-11 * order * order * order;
}

std::size_t epochs_within(double seconds, double seconds_per_epoch, std::size_t most) {
  constexpr double least = 5;
  return std::min(most, static_cast<std::size_t>(std::max(least, seconds / seconds_per_epoch)));
}

}  // namespace

bool suits_lm(const Model& model) { return model.parameters().size() <= 1200; }

Stage warm_up_stage(const Model& model, double seconds) {
  const bool brief = suits_lm(model);
  const std::size_t samples = brief ? 128 : 512;
  const double per_epoch = gradient_seconds(model) * static_cast<double>(samples);
  return {.train = {.epochs = epochs_within(seconds, per_epoch, brief ? 500 : 2000), .rate = 0.01},
          .samples = samples};
}

Stage polish_stage(const Model& model, std::size_t available, std::size_t rollout,
                   const Effort& effort) {
  constexpr std::size_t most_lbfgs_pairs = 4096, lbfgs_epochs_per_lm_epoch = 20;
  const std::size_t rows_per_sample = rollout * 2 * model.d();
  std::size_t rows = effort.rows_per_parameter * model.parameters().size();
  if (suits_lm(model)) {  // Fewer rows are better than only a handful of steps.
    const double count = parameter_count_of(model);
    const double per_row = lm_step_seconds(model, 10 * count, rollout > 1) / (10 * count);
    rows = std::min(rows,
                    static_cast<std::size_t>(std::max(3 * count, effort.seconds / 15 / per_row)));
  } else {
    rows = std::min(rows, most_lbfgs_pairs * 2 * model.d());
  }
  const std::size_t samples = std::clamp<std::size_t>(rows / rows_per_sample, 1, available);
  Stage stage{.rollout = rollout, .samples = samples};
  if (suits_lm(model)) {
    const auto used = static_cast<double>(samples * rows_per_sample);
    const double per_epoch = lm_step_seconds(model, used, rollout > 1);
    stage.train = {Optimizer::lm, epochs_within(effort.seconds, per_epoch, effort.most_epochs)};
  } else {
    const double per_epoch = gradient_seconds(model) * static_cast<double>(samples * rollout + 256);
    stage.train = {Optimizer::lbfgs, epochs_within(effort.seconds, per_epoch,
                                                   lbfgs_epochs_per_lm_epoch * effort.most_epochs)};
  }
  return stage;
}

}  // namespace sympnet::detail
