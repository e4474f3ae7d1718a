#pragma once

#include <map>
#include <string>
#include <vector>

namespace sympnet {

/// How well a model follows data. The errors are root mean squares of the normalised error.
struct Assessment {
  double one_step_error = 0;
  double resting_error = 0;       ///< The one-step error of predicting that nothing moves.
  double rollout_error = 0;       ///< Over rollouts from the first state of each trajectory.
  double rollout_mse = 0;         ///< The same rollouts' mean squared error, in the data's units.
  std::size_t rollout_steps = 0;  ///< Of the longest.
  /// The mean over the trajectories of the time for which the error stays within valid_error.
  double valid_time = 0;
  bool valid_to_end = false;  ///< No rollout left that bound, so the true time is longer.
};

/// Whether a model's forecasts can be trusted. docs/training.md has the method.
struct Verdict : Assessment {
  /// The error in the part of the data where it is largest, against the signal's size there. It is
  /// at least rollout_error.
  double worst_error = 0;
  /// The rollout_error of forecasts that keep no structure: "mean", "rest", "linear", and where
  /// rows were held out "polynomial".
  std::map<std::string, double> baselines;

  /// Forecasts miss by more than noise and chaos explain, or one of the next two holds.
  bool poor = false;
  bool outdone = false;  ///< A baseline is far better.
  bool no_better_than_rest = false;
  std::vector<std::string> warnings;
};

}  // namespace sympnet
