#pragma once

#include <optional>
#include <sympnet/autodiff/plan.hpp>
#include <sympnet/nn/objective.hpp>

#include "vectors.hpp"

namespace sympnet::detail {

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
  /// Runs `plan` on each step of each block, and then calls visit(step, samples in the block).
  void for_each_step(Plan<double>& plan, std::span<const double> theta,
                     const std::function<void(std::size_t, std::size_t)>& visit) const;

  /// Brings sensitivity_ forward by one step: J ← ∂step/∂θ + ∂step/∂state·J.
  void chain(bool first_step);

  const Objective& objective_;
  std::size_t samples_, steps_, block_, arrays_, entries_ = 0, parameters_;
  std::optional<Plan<double>> values_, derivatives_;
  Doubles sensitivity_, previous_;
};

}  // namespace sympnet::detail
