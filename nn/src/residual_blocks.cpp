#include "residual_blocks.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/autodiff/detail/operation_count.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/detail/sum_of_squares.hpp>

#include "recording.hpp"

namespace sympnet::detail {
namespace {

constexpr std::size_t items_per_run = 32;

}  // namespace

ResidualBlocks::ResidualBlocks(const Parameters& layout, const Objective& objective, Team& team)
    : objective_(objective),
      team_(team),
      samples_(objective.data[0].shape(0)),
      steps_(sum_of_squares(objective).steps),
      block_(std::min(samples_, items_per_run)),
      arrays_(steps_ > 1 ? 3 : objective.data.size()),
      parameters_(layout.size()) {
  const Recording recording(sum_of_squares(objective).residual, layout,
                            std::span(objective.data).first(arrays_));
  entries_ = recording.result().size();
  // Adding a per-sample zero covers a residual that reads no data.
  const Var flat = reshape(recording.result(), {entries_});
  const Var residual = flat.per_sample() ? flat : flat + 0 * sum(recording.inputs()[1]);
  values_ = {lower_plan<double>(recording.inputs(), {residual}), block_};
  by_columns_ = takes_columns(entries_, parameters_);
  by_differences_ = by_columns_ &&
                    takes_differences(entries_, parameters_, count_operations(residual).operations);
  if (!by_columns_) {
    lower_rows(recording, residual);
  } else if (!by_differences_) {
    lower_columns(recording, residual);
  }
}

void ResidualBlocks::lower_rows(const Recording& recording, const Var& residual) {
  const std::vector<Var> state(steps_ > 1 ? 1 : 0, recording.inputs()[1]);
  std::vector<Var> by_theta, by_state;
  for (std::size_t i = 0; i < entries_; ++i) {
    const std::vector<Var> row =
        recording.pull_back(residual, unit_vector(residual.tape(), entries_, i), state);
    by_theta.push_back(row.front());
    by_state.push_back(row.back());
  }
  std::vector<Var> outputs{stack(by_theta)};
  if (steps_ > 1) outputs.push_back(stack(by_state));
  derivatives_ = {lower_plan<double>(recording.inputs(), outputs),
                  std::min(items(), items_per_run)};
}

// uᵀ·J·v is linear in u, so its gradient by u is J·v.
void ResidualBlocks::lower_columns(const Recording& recording, const Var& residual) {
  Tape& tape = residual.tape();
  std::vector<Var> inputs = recording.inputs();
  const Var state = inputs[1], u = fresh(residual);
  const std::vector<Var> pulled =
      recording.pull_back(residual, u, std::vector(steps_ > 1 ? 1 : 0, state));
  Var product = dot(pulled[0], inputs.emplace_back(tape.input({parameters_})));
  if (steps_ > 1) product += dot(pulled[1], inputs.emplace_back(tape.sample_input(state.shape())));
  derivatives_ = {lower_plan<double>(inputs, {grad(product, u)}), block_};
}

Plan<double>& ResidualBlocks::Plans::at(std::size_t member, std::span<const double> theta) {
  std::optional<Plan<double>>& plan = of_member[member];
  if (!plan) plan.emplace(*lowered, 1).resize(samples);
  std::ranges::copy(theta, plan->input(0).begin());
  return *plan;
}

ResidualBlocks::Block ResidualBlocks::block_at(std::size_t index) const {
  const std::size_t first = index * block_ * steps_;
  const std::size_t samples = std::min(block_, samples_ - index * block_);
  return {first, first + samples * steps_, samples};
}

void ResidualBlocks::load(Plan<double>& plan, std::size_t first, std::size_t count,
                          std::span<const double> residuals) const {
  const std::size_t stride = plan.stride();
  for (std::size_t done = 0; done < count;) {  // A run of samples at the same step each time.
    const std::size_t item = first + done, index = block_index(item);
    const Block block = block_at(index);
    const std::size_t step = (item - block.first) / block.samples;
    const std::size_t skipped = (item - block.first) % block.samples;
    const std::size_t run = std::min(count - done, block.samples - skipped);
    for (std::size_t i = 0; i < arrays_; ++i) {
      const std::size_t size = objective_.data[i].size() / samples_;
      const double* in = objective_.data[i + 2 * step].data() + (index * block_ + skipped) * size;
      const double* miss = i == 0 && step > 0 ? &residuals[(item - block.samples) * size] : nullptr;
      double* out = plan.input(i + 1).data() + done;
      for (std::size_t e = 0; e < size; ++e, out += stride) {
        for (std::size_t n = 0; n < run; ++n) out[n] = in[n * size + e];
        for (std::size_t n = 0; miss != nullptr && n < run; ++n) out[n] += miss[n * size + e];
        if (done + run == count) std::fill(out + run, out + plan.samples() - done, out[run - 1]);
      }
    }
    done += run;
  }
}

std::vector<Doubles> ResidualBlocks::residuals(std::span<const Doubles> thetas) {
  std::vector<Doubles> results(thetas.size(), Doubles(rows()));
  const std::size_t blocks = parts_of(samples_, block_), tasks = thetas.size() * blocks;
  values_.of_member.resize(team_.size());
  team_.run(tasks, [&](std::size_t task, std::size_t member) {
    Plan<double>& plan = values_.at(member, thetas[task % thetas.size()]);
    Doubles& result = results[task % thetas.size()];
    const Block block = block_at(task / thetas.size());
    const double* out = plan.output(0).data();
    const std::size_t stride = plan.stride();
    for (std::size_t item = block.first; item < block.end; item += block.samples) {
      load(plan, item, block.samples, result);
      plan.run();
      for (std::size_t n = 0; n < block.samples; ++n) {
        for (std::size_t i = 0; i < entries_; ++i) {
          result[(item + n) * entries_ + i] = out[i * stride + n];
        }
      }
    }
  });
  return results;
}

void ResidualBlocks::linearize(std::span<const double> theta, std::span<const double> residuals) {
  theta_ = theta;
  residuals_ = residuals;
  panel_holds_all_ = false;
  if (capacity_ > 0) return;
  constexpr std::size_t panel_entries = std::size_t{1} << 22;
  const std::size_t columns = parts_of(parameters_, kernels_.lanes) * kernels_.lanes;
  // Panels are about equal, since a short last one would leave threads idle.
  const std::size_t panels = parts_of(items() * entries_ * columns, panel_entries);
  capacity_ = std::min(items(), parts_of(items(), panels * items_per_run) * items_per_run);
  carried_ = steps_ > 1 && capacity_ < items() ? block_ : 0;
  panel_ = Strips::allocate(kernels_, (carried_ + capacity_) * entries_, parameters_, storage_);
  if (steps_ > 1 && !by_columns_) by_state_.resize(capacity_ * entries_ * entries_);
}

double* ResidualBlocks::rows_of(std::size_t strip, std::size_t item) const {
  return panel_.at(strip, (carried_ + item - panel_first_) * entries_);
}

void ResidualBlocks::for_each_panel(const std::function<void(std::size_t, const Strips&)>& visit) {
  derivatives_.of_member.resize(team_.size());
  values_.of_member.resize(team_.size());
  for (panel_first_ = 0; panel_first_ < items(); panel_first_ += capacity_) {
    const std::size_t end = std::min(items(), panel_first_ + capacity_);
    for (std::size_t j = 0; panel_first_ > 0 && j < panel_.count; ++j) {
      std::copy(panel_.at(j, capacity_ * entries_), panel_.at(j, panel_.rows), panel_.at(j));
    }
    if (!panel_holds_all_) by_columns_ ? fill_by_columns(end) : fill_by_rows(end);
    visit(panel_first_ * entries_,
          panel_.part(carried_ * entries_, (end - panel_first_) * entries_));
  }
  panel_holds_all_ = capacity_ == items();
}

// The states are known, so all steps are differentiated side by side, and only then chained:
// J ← ∂step/∂θ + ∂step/∂state·J.
void ResidualBlocks::fill_by_rows(std::size_t end) {
  const std::size_t lanes = kernels_.lanes, square = entries_ * entries_;
  team_.run(parts_of(end - panel_first_, items_per_run), [&](std::size_t run, std::size_t member) {
    Plan<double>& plan = derivatives_.at(member, theta_);
    const std::size_t first = panel_first_ + run * items_per_run, stride = plan.stride();
    const std::size_t count = std::min(items_per_run, end - first);
    load(plan, first, count, residuals_);
    plan.run();
    const double* by_theta = plan.output(0).data();
    for (std::size_t j = 0; j < panel_.count; ++j) {
      for (std::size_t i = 0; i < entries_; ++i) {
        kernels_.transpose(by_theta + (i * parameters_ + j * lanes) * stride, stride,
                           std::min(lanes, parameters_ - j * lanes), count,
                           rows_of(j, first) + i * lanes, entries_ * lanes);
      }
    }
    if (steps_ == 1) return;
    const double* by_state = plan.output(1).data();
    double* out = &by_state_[(first - panel_first_) * square];
    for (std::size_t n = 0; n < count; ++n) {
      for (std::size_t e = 0; e < square; ++e) *out++ = by_state[e * stride + n];
    }
  });
  if (steps_ == 1) return;
  const std::size_t work = (end - panel_first_) * square * lanes * 4;
  team_.split(panel_.count, work, [&](std::size_t first_strip, std::size_t end_strip) {
    for (std::size_t j = first_strip; j < end_strip; ++j) {
      for (std::size_t b = block_index(panel_first_); b <= block_index(end - 1); ++b) {
        const Block block = block_at(b);
        const std::size_t first = std::max(block.first + block.samples, panel_first_);
        if (first >= end) continue;
        kernels_.recur(rows_of(j, first), std::min(block.end, end) - first, block.samples, entries_,
                       &by_state_[(first - panel_first_) * square]);
      }
    }
  });
}

void ResidualBlocks::fill_by_columns(std::size_t end) {
  const std::size_t first_block = block_index(panel_first_);
  const std::size_t tasks = (block_index(end - 1) + 1 - first_block) * panel_.count;
  team_.run(tasks, [&](std::size_t task, std::size_t member) {
    Plan<double>& plan = (by_differences_ ? values_ : derivatives_).at(member, theta_);
    const Block block = block_at(first_block + task / panel_.count);
    for (std::size_t item = block.first; item < block.end; item += block.samples) {
      const Block piece{std::max(item, panel_first_), std::min(item + block.samples, end),
                        block.samples};
      if (piece.first >= piece.end) continue;
      if (by_differences_) {
        difference_columns(plan, task % panel_.count, piece, item == block.first);
      } else {
        push_columns(plan, task % panel_.count, piece, item == block.first);
      }
    }
  });
}

void ResidualBlocks::push_columns(Plan<double>& plan, std::size_t strip, Block piece,
                                  bool first_step) {
  const std::size_t lanes = kernels_.lanes, stride = plan.stride(), count = piece.end - piece.first;
  load(plan, piece.first, count, residuals_);
  const std::span<double> direction = plan.input(arrays_ + 1);
  const std::span<double> of_state = steps_ > 1 ? plan.input(arrays_ + 2) : std::span<double>();
  std::ranges::fill(direction, 0);
  std::ranges::fill(of_state, 0);
  double* out = rows_of(strip, piece.first);
  const double* before = first_step ? nullptr : rows_of(strip, piece.first - piece.samples);
  const double* column = plan.output(0).data();
  const auto for_each_entry = [&](auto copy) {
    for (std::size_t n = 0; n < count; ++n) {
      for (std::size_t i = 0; i < entries_; ++i) copy(i * stride + n, (n * entries_ + i) * lanes);
    }
  };
  std::fill_n(out, count * entries_ * lanes, 0);
  for (std::size_t lane = 0, p = strip * lanes; lane < lanes && p < parameters_; ++lane, ++p) {
    if (before != nullptr) {
      for_each_entry([&](std::size_t own, std::size_t row) { of_state[own] = before[row + lane]; });
    }
    direction[p] = 1;
    plan.run();
    direction[p] = 0;
    for_each_entry([&](std::size_t own, std::size_t row) { out[row + lane] = column[own]; });
  }
}

void ResidualBlocks::difference_columns(Plan<double>& plan, std::size_t strip, Block piece,
                                        bool first_step) {
  const std::size_t lanes = kernels_.lanes, stride = plan.stride(), count = piece.end - piece.first;
  const std::span<double> theta = plan.input(0), state = plan.input(1);
  const std::span<const double> missed = plan.output(0);
  double* out = rows_of(strip, piece.first);
  const double* before = first_step ? nullptr : rows_of(strip, piece.first - piece.samples);
  const auto for_each_entry = [&](auto visit) {
    for (std::size_t n = 0; n < count; ++n) {
      for (std::size_t i = 0; i < entries_; ++i) visit(i * stride + n, (n * entries_ + i) * lanes);
    }
  };
  std::fill_n(out, count * entries_ * lanes, 0);
  for (std::size_t lane = 0, p = strip * lanes; lane < lanes && p < parameters_; ++lane, ++p) {
    const double size = 1e-6 * std::max(1.0, std::abs(theta_[p]));
    for (const double shift : {size, -size}) {
      load(plan, piece.first, count, residuals_);
      if (before != nullptr) {
        for_each_entry(
            [&](std::size_t own, std::size_t row) { state[own] += shift * before[row + lane]; });
      }
      theta[p] = theta_[p] + shift;
      plan.run();
      for_each_entry(
          [&](std::size_t own, std::size_t row) { out[row + lane] += missed[own] / (2 * shift); });
    }
    theta[p] = theta_[p];
  }
}

}  // namespace sympnet::detail
