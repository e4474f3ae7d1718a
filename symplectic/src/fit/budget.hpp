#pragma once

// Stages sized to a time. The time comes from a formula for one core, never from a clock, so that
// a seed gives the same model on any machine and under any load.

#include <sympnet/symplectic/fit.hpp>

namespace sympnet::detail {

/// What a model's work costs, in seconds.
struct Cost {
  explicit Cost(const Model& model);

  double step;     ///< One step of one state.
  double sweep;    ///< One reverse sweep through it.
  double compile;  ///< Recording and planning that step.
  double parameters, entries;
};

/// A stage, and the time of its preparation and of each of its epochs.
struct PricedStage {
  Stage stage;
  double setup, epoch;

  double seconds(std::size_t epochs) const { return setup + epoch * static_cast<double>(epochs); }
};

/// Whether Levenberg–Marquardt gets far enough in that time; otherwise L-BFGS stands in for it.
bool suits_lm(const Cost& cost, double seconds);

/// Adam, to leave the flat region around fresh weights.
PricedStage warm_up_stage(const Cost& cost, double seconds);

/// A second-order stage on rollouts of `rollout` steps, of which the data hold `available`. With
/// `fitted_starts`, the start of each is a parameter too.
PricedStage polish_stage(const Cost& cost, std::size_t available, std::size_t rollout,
                         double seconds, bool fitted_starts = false);

}  // namespace sympnet::detail
