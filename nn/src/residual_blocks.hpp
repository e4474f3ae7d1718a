#pragma once

#include <optional>
#include <sympnet/autodiff/plan.hpp>
#include <sympnet/nn/objective.hpp>

#include "vectors.hpp"

namespace sympnet::detail {

class Recording;

/// The residuals of an objective and their Jacobian, a block of samples at a time. Rows count
/// through the blocks, their steps, the entries of a residual, and last the block's samples.
class ResidualBlocks {
 public:
  ResidualBlocks(const Parameters& layout, const Objective& objective);

  std::size_t rows() const { return samples_ * steps_ * entries_; }

  /// The most rows that jacobian() asks room for at once.
  std::size_t block_rows() const { return block_ * entries_; }

  Doubles residuals(std::span<const double> theta);

  /// Writes Jᵀ in order. room(n) says where the next n rows go, as columns of a matrix that has
  /// one row for each parameter, `pitch` apart.
  void jacobian(std::span<const double> theta, std::size_t pitch,
                const std::function<double*(std::size_t)>& room);

 private:
  /// The residual and its whole Jacobian by θ and by the state, a reverse sweep for each entry.
  Plan<double> row_plan(const Recording& recording, const Var& residual) const;

  /// The residual and its derivative along directions of θ and of the state, which are further
  /// inputs. With few parameters and many entries, this keeps the cost linear in the entries.
  Plan<double> column_plan(const Recording& recording, const Var& residual) const;

  /// Runs `plan` on each step of each block, and then calls visit(step, samples in the block).
  void for_each_step(Plan<double>& plan, std::span<const double> theta,
                     const std::function<void(std::size_t, std::size_t)>& visit) const;

  /// Brings sensitivity_ forward by one step: J ← ∂step/∂θ + ∂step/∂state·J.
  void chain(bool first_step);

  /// The same by column_plan, one parameter at a time.
  void push_columns(bool first_step);

  const Objective& objective_;
  std::size_t samples_, steps_, block_, arrays_, entries_ = 0, parameters_;
  bool by_columns_ = false;
  std::optional<Plan<double>> values_, derivatives_;
  Doubles sensitivity_, previous_;
};

}  // namespace sympnet::detail
