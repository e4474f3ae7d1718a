#include "residual_blocks.hpp"

#include <algorithm>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/autodiff/ops.hpp>

#include "recording.hpp"

namespace sympnet::detail {

ResidualBlocks::ResidualBlocks(const Parameters& layout, const Objective& objective)
    : objective_(objective),
      samples_(objective.data[0].shape(0)),
      steps_(objective.residuals.steps),
      block_(std::min<std::size_t>(samples_, 32)),
      arrays_(steps_ > 1 ? 3 : objective.data.size()),
      parameters_(layout.size()) {
  const Recording recording(objective.residuals.function, layout,
                            std::span(objective.data).first(arrays_));
  entries_ = recording.result().size();
  // Adding a per-sample zero covers a residual that reads no data.
  const Var flat = reshape(recording.result(), {entries_});
  const Var residual = flat.per_sample() ? flat : flat + 0 * sum(recording.inputs()[1]);
  values_.emplace(recording.inputs(), std::vector{residual}).resize(block_);
  by_columns_ = entries_ > 16 && parameters_ < entries_;
  derivatives_
      .emplace(by_columns_ ? column_plan(recording, residual) : row_plan(recording, residual))
      .resize(block_);
  for (std::size_t i = 1; by_columns_ && i <= (steps_ > 1 ? 2 : 1); ++i) {
    std::ranges::fill(derivatives_->input(arrays_ + i), 0);
  }
}

Plan<double> ResidualBlocks::row_plan(const Recording& recording, const Var& residual) const {
  const std::vector<Var> state(steps_ > 1 ? 1 : 0, recording.inputs()[1]);
  std::vector<Var> by_theta, by_state;
  for (std::size_t i = 0; i < entries_; ++i) {
    const std::vector<Var> row =
        recording.pull_back(residual, unit_vector(residual.tape(), entries_, i), state);
    by_theta.push_back(row.front());
    by_state.push_back(row.back());
  }
  std::vector<Var> outputs{residual, stack(by_theta)};
  if (steps_ > 1) outputs.push_back(stack(by_state));
  return {recording.inputs(), outputs};
}

// uᵀ·J·v is linear in u, so its gradient by u is J·v.
Plan<double> ResidualBlocks::column_plan(const Recording& recording, const Var& residual) const {
  Tape& tape = residual.tape();
  std::vector<Var> inputs = recording.inputs();
  const Var state = inputs[1], u = fresh(residual);
  const std::vector<Var> pulled =
      recording.pull_back(residual, u, std::vector(steps_ > 1 ? 1 : 0, state));
  Var product = dot(pulled[0], inputs.emplace_back(tape.input({parameters_})));
  if (steps_ > 1) product += dot(pulled[1], inputs.emplace_back(tape.sample_input(state.shape())));
  return {inputs, {residual, grad(product, u)}};
}

void ResidualBlocks::for_each_step(
    Plan<double>& plan, std::span<const double> theta,
    const std::function<void(std::size_t, std::size_t)>& visit) const {
  std::ranges::copy(theta, plan.input(0).begin());
  for (std::size_t first = 0; first < samples_; first += block_) {
    const auto pick = [&](std::size_t n) { return std::min(first + n, samples_ - 1); };
    for (std::size_t step = 0; step < steps_; ++step) {
      if (step > 0) {  // The state reached is the last residual plus the last target.
        std::ranges::transform(plan.output(0), plan.input(3), plan.input(1).begin(), std::plus<>());
      }
      for (std::size_t i = step == 0 ? 0 : 1; i < arrays_; ++i) {
        gather_samples(plan, i + 1, objective_.data[i + 2 * step], pick);
      }
      plan.run();
      visit(step, std::min(block_, samples_ - first));
    }
  }
}

Doubles ResidualBlocks::residuals(std::span<const double> theta) {
  Doubles result(rows());
  double* out = result.data();
  for_each_step(*values_, theta, [&](std::size_t, std::size_t count) {
    for (std::size_t i = 0; i < entries_; ++i) {
      out = std::copy_n(values_->output(0).data() + i * values_->stride(), count, out);
    }
  });
  return result;
}

void ResidualBlocks::chain(bool first_step) {
  const std::span<const double> direct = derivatives_->output(1);
  std::swap(sensitivity_, previous_);
  if (first_step) {
    sensitivity_.assign(direct.begin(), direct.end());
    return;
  }
  sensitivity_.resize(direct.size());
  const std::size_t stride = derivatives_->stride();
  const double* by_state = derivatives_->output(2).data();
  for (std::size_t p = 0; p < parameters_; ++p) {
    for (std::size_t i = 0; i < entries_; ++i) {
      const std::size_t row = (i * parameters_ + p) * stride;
      double* out = sensitivity_.data() + row;
      const double* sum = direct.data() + row;
      for (std::size_t j = 0; j < entries_; ++j, sum = out) {
        const double* a = by_state + (i * entries_ + j) * stride;
        const double* before = previous_.data() + (j * parameters_ + p) * stride;
#pragma omp simd
        for (std::size_t n = 0; n < stride; ++n) out[n] = sum[n] + a[n] * before[n];
      }
    }
  }
}

void ResidualBlocks::push_columns(bool first_step) {
  const std::size_t stride = derivatives_->stride();
  if (first_step) sensitivity_.assign(entries_ * parameters_ * stride, 0);
  const std::span<double> direction = derivatives_->input(arrays_ + 1);
  std::ranges::fill(direction, 0);
  for (std::size_t p = 0; p < parameters_; ++p) {
    const auto row = [&](std::size_t i) { return &sensitivity_[(i * parameters_ + p) * stride]; };
    for (std::size_t i = 0; steps_ > 1 && i < entries_; ++i) {
      std::copy_n(row(i), stride, &derivatives_->input(arrays_ + 2)[i * stride]);
    }
    direction[p] = 1;
    derivatives_->run();
    direction[p] = 0;
    for (std::size_t i = 0; i < entries_; ++i) {
      std::copy_n(&derivatives_->output(1)[i * stride], stride, row(i));
    }
  }
}

void ResidualBlocks::jacobian(std::span<const double> theta, std::size_t pitch,
                              const std::function<double*(std::size_t)>& room) {
  const std::size_t stride = derivatives_->stride();
  for_each_step(*derivatives_, theta, [&](std::size_t step, std::size_t count) {
    if (by_columns_) {
      push_columns(step == 0);
    } else if (steps_ > 1) {
      chain(step == 0);
    }
    const double* block =
        by_columns_ || steps_ > 1 ? sensitivity_.data() : derivatives_->output(1).data();
    double* out = room(entries_ * count);
    for (std::size_t p = 0; p < parameters_; ++p) {
      for (std::size_t i = 0; i < entries_; ++i) {
        std::copy_n(block + (i * parameters_ + p) * stride, count, out + p * pitch + i * count);
      }
    }
  });
}

}  // namespace sympnet::detail
