#pragma once

// Stages sized to a time. The time comes from a formula for one core, never from a clock, so that
// a seed gives the same model on any machine and under any load.

#include <sympnet/symplectic/fit.hpp>

namespace sympnet::detail {

/// Whether Levenberg–Marquardt gets far enough in seconds; otherwise L-BFGS stands in for it.
bool suits_lm(const Model& model);

/// Adam, to leave the flat region around fresh weights.
Stage warm_up_stage(const Model& model, double seconds);

struct Effort {
  double seconds;
  std::size_t rows_per_parameter;  ///< How many residuals to draw from the data.
  std::size_t most_epochs;
};

/// A second-order stage on rollouts of `rollout` steps, of which the data hold `available`.
Stage polish_stage(const Model& model, std::size_t available, std::size_t rollout,
                   const Effort& effort);

}  // namespace sympnet::detail
