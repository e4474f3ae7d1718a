#pragma once

#include <array>
#include <cstddef>

// The numbers of the search. Errors are in deviations of the data, and scores are their logarithms
// to base 10. Every member is 8 bytes long, so that a checkpoint can hold a digest of them all.

namespace sympnet {

/// Seconds and bytes from a count of operations. The search reads no clock, so that a seed gives
/// the same model on any machine and under any load. These were measured on one core.
struct CostModel {
  double operation = 2.5e-10;                     ///< One of a step, for one sample.
  double compile_node = 2e-6;                     ///< Recording and planning a node of the tape,
  double compile_operation = 5e-8;                ///< and each of its operations.
  double node_bytes = 500, operation_bytes = 25;  ///< What those take in memory, at the most.
  double gram_product = 2.5e-11;                  ///< A multiply-add of JᵀJ,
  double cholesky_product = 2e-11;                ///< and of its factors.
  double jacobian_entry = 2e-9;  ///< Storing one. It takes twice that beyond the cache.
  double cached_entries = 2e6;
  double chained_product = 4e-10;  ///< A multiply-add that carries J along a rollout.
  double call = 1.5e-6;            ///< Of one step of a few windows, beyond its operations.
};

/// How a candidate's trainings are sized.
struct TrainingOptions {
  /// Adam leaves the flat region around fresh weights.
  double warm_up_share = 0.2, warm_up_rate = 0.01;
  std::size_t warm_up_samples = 128, warm_up_epochs = 500;

  /// Levenberg–Marquardt trains up to the first number of parameters, or up to the second if time
  /// is ample. Beyond that it is too slow, and L-BFGS stands in.
  double lm_parameters = 1200, lm_parameters_at_most = 4000;
  std::size_t fewest_epochs = 5;
  /// Samples are cut until there is time for these epochs, on single steps and on rollouts,
  double lm_epochs = 60, lm_rollout_epochs = 20, lbfgs_epochs = 1000;
  /// but not below these residuals, which it takes to pin the weights down.
  double fewest_rows_per_parameter = 3, fewest_samples = 4, fewest_lbfgs_steps = 256;
  /// More than this gains nothing.
  double plenty_of_rows = 4000, plenty_per_parameter = 60;

  /// After single steps. L-BFGS records a whole rollout on the tape, so it takes only the first.
  std::array<std::size_t, 3> rollouts{8, 32, 99};
  /// A training has settled if its second half gained less than this factor.
  double settled_gain = 2;

  /// The part of its time that a trial of a larger model gets, and the rows that it must then see.
  double growth_share = 0.4, growth_rows_per_parameter = 10;
  /// Growth stops with this part of a turn left: the larger one if rollouts are still to come.
  double growth_reserve = 0.1, rollout_reserve = 0.25;
};

/// Which rows are held out, and how models are scored on them.
struct ValidationOptions {
  std::size_t held_out_part = 7;  ///< One row in this many.
  /// With this many values of the conditions, whole ones are held out.
  std::size_t fewest_conditions = 5;
  /// The ends of trajectories cannot stand for the rest if they move this many times less or more.
  double untypical_motion = 2;
  /// Then blocks are held out in their place, which begin at these parts of each trajectory.
  std::array<double, 3> blocks{0.05, 0.3, 1};

  /// Past this an error says only that a rollout is lost, and a blow-up must not hide all else.
  double lost_error = 10;
  std::size_t short_steps = 100, short_rollouts = 32, short_values = 32768;
  std::size_t long_steps = 1000, long_rollouts = 64;
  std::size_t step_values = 8000;  ///< That a one-step error is measured on.
  /// Held-out ends lie on the training orbits, where spare parameters can mimic forces from outside
  /// the state, and then drift. So there an error counts parameters^size_exponent times.
  double size_exponent = 0.5;
  /// There, up to this many models within this of the best score are also judged by how well they
  /// agree over forecasts of this many times the data's length.
  std::size_t most_rivals = 8;
  double rival_margin = 0.5;
  std::size_t far_laps = 3;
  /// The least fall of a score that is worth a larger model. Under noise none can fall far.
  double least_gain = 0.1, least_noisy_gain = 5e-4;

  /// Two models must agree on the noise to this, as a natural logarithm.
  double noise_agreement = 0.2;
  std::array<std::size_t, 2> noisy_steps{12, 100};
  std::size_t noisy_rows = 4096;
};

/// Training with fitted starts, and scores by forecasts from histories. A radian is the number of
/// rows in which the readings change by their own deviation.
struct ShootingOptions {
  double least_seconds = 70, most_seconds = 120;  ///< Of a search of measured data.
  /// Of a first turn, for single steps between estimated states.
  double first_steps_share = 0.15;
  /// The first windows span this many radians, and at least this many readings for each entry of
  /// their start. Each length is `window_growth` times the last, up to the longest.
  double first_radians = 2, first_readings = 4;
  std::size_t window_growth = 4, longest_window = 1024;
  /// Longer windows are lost if their loss is above the first, and this many times that of shorter
  /// ones.
  double lost_loss = 0.01, lost_rise = 10;
  /// Rows are cut until there is time for these epochs, but not below these readings.
  double epochs = 15, most_epochs = 100, fewest_readings_per_parameter = 10;
  double plenty_of_readings = 30000;
  double stage_share = 0.25;  ///< Of the time that is left in a turn, for each training.
  double starts_epochs = 4;   ///< What fitting the first starts costs.

  double history_radians = 8, horizon_radians = 300;
  std::size_t history_rows = 24;
  std::size_t forecast_rows = 8192, fewest_forecasts = 8, most_forecasts = 64;
  /// The least fall of a score that is worth a larger model, while it is above `fine_score`. Below
  /// that no noise hides a real gain, and the usual one holds.
  double least_gain = 0.025, fine_score = -3.5;
  double clear_gain = 0.1;
  std::size_t most_modes = 6, largest_taps = 16, largest_degree = 4;
};

struct SearchOptions {
  /// The work at an effort of 1 is √(numbers in the data/values_per_square_second) seconds, within
  /// these bounds.
  double values_per_square_second = 3, least_seconds = 15, most_seconds = 180;
  /// A chart multiplies the candidates and the cost of a step, and so the work.
  double chart_factor = 2, least_seconds_with_chart = 60;
  /// From this d on a step is dear, and the upper bound is this.
  std::size_t large_d = 16;
  double most_seconds_when_large = 360;
  /// A trial of a missing structure has this effort, or this share of the fit's if that is less.
  double trial_effort = 0.1, trial_share = 0.5;
  double last_stage_share = 0.2;  ///< Of the work, for training on the held-out rows too.
  /// Of the trainings that run at once, and of one.
  double most_bytes = 1.2e9, most_candidate_bytes = 6e8;
  /// That of one training rises by this for each entry of a large state, up to a bound.
  double bytes_per_entry = 2e6, most_bytes_when_large = 1.6e9;

  struct Round {
    std::size_t candidates;  ///< The best so many take part, or all for 0.
    double share;            ///< Of the work.
  };
  /// Second-order training gains most late, so a single finalist does better than two. With more
  /// effort the last round is repeated, each time as long as all before it.
  std::array<Round, 3> rounds{{{0, 0.2}, {3, 0.25}, {1, 0.55}}};
  double hopeless = 2;  ///< A candidate that is this far behind the leader drops out.

  /// One-step errors. Below the first, no digit is left to gain; below the second, only rounding
  /// is left; above the third, a model gains from training on the held-out rows too.
  double exact_error = 1e-13, rounding_error = 1e-12, rough_error = 1e-3;
  /// A fall of the score that shows a real difference, and one that shows none.
  double clear_gain = 0.3, stalled_gain = 0.05;
  /// A model overfits if its validation error is this many times its training error.
  double overfit_ratio = 2;

  /// Growth stops at these sizes, and at those of a module's ModuleInfo.
  std::size_t largest_depth = 256, largest_substeps = 16, largest_context_degree = 8,
              largest_harmonics = 15;
  std::size_t largest_chart_depth = 16, largest_chart_width = 64, largest_chart_degree = 8;

  ValidationOptions validation;
  TrainingOptions training;
  ShootingOptions shooting;
  CostModel cost;
};

}  // namespace sympnet
