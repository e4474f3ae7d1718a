#pragma once

// What sweeps and reproductions share: many independent runs, kept in a folder.

#include <cmath>
#include <filesystem>
#include <functional>
#include <string>

namespace sympnet {

/// One of `count` processes that split the runs between them.
struct Shard {
  std::size_t index = 0;  ///< From 0.
  std::size_t count = 1;
};

/// Reads "I/N". N/N is 0/N, so that I may run from 0 to N − 1 or from 1 to N.
Shard parse_shard(const std::string& text);

/// This process's place in a Slurm job array and among the ranks of mpirun or srun, or 0/1.
Shard shard_from_environment();

struct JobProgress {
  double done = 0;           ///< The estimated fraction of this call's work.
  std::size_t finished = 0;  ///< Of the `runs` that this call has to do.
  std::size_t runs = 0;
};

struct JobOptions {
  /// Holds the results. Runs that are there already are not repeated.
  std::filesystem::path out;
  std::size_t threads = 0;  ///< At most this many, or 0 for all cores. Results do not depend on it.
  /// One of several only does its runs. A last call with the default gathers them.
  Shard shard;
  /// Called by one thread at a time. Returns false to stop, which leaves checkpoints.
  std::function<bool(const JobProgress&)> callback;
  /// Takes lines for the user, such as the estimate before a long run.
  std::function<void(const std::string&)> message;
  /// As in TrainOptions. The seeds of one setting train there together.
  std::string device = "cpu";
};

/// Only a complete job has rows, tables and figures.
enum class JobStatus { complete, shard_finished, stopped };

enum class RunStatus {
  ok,
  diverged,        ///< In training, so nothing was measured.
  blew_up,         ///< The test MSE is not finite, or 10⁶ times the data's largest variance.
  not_symplectic,  ///< As ok, but a module of your own does not keep the structure.
};
std::string to_string(JobStatus status);
std::string to_string(RunStatus status);

/// Errors are in the data's units. What was not measured is NaN.
struct RunResult {
  RunStatus status = RunStatus::ok;
  std::size_t parameters = 0;
  double training_mse = NAN;       ///< Over single steps.
  double test_one_step_mse = NAN;  ///< The same on the test data.
  double test_mse = NAN;           ///< Over rollouts from the start of each test trajectory.
  double valid_time = NAN;         ///< For which the normalised error stays within valid_error.
  bool valid_to_end = false;       ///< The rollout ended first, so the true time is longer.
  double symplectic_residual = NAN;
  double seconds = 0;   ///< Of training.
  std::string version;  ///< Of the sympnet that did the run.
  /// In a reproduction of the three-body problem, the test MSE over the start and nine steps.
  double test_mse_ten_points = NAN;
};

/// Of `count` finite values. The mean takes one, and the rest two; otherwise they are NaN.
struct Statistics {
  std::size_t count = 0;
  double mean = NAN;
  double sd = NAN;               ///< With count − 1 in the denominator.
  double low = NAN, high = NAN;  ///< The mean's 95% Student-t interval.
};

/// Over the seeds of one setting. Runs that diverged are in no mean, those that blew up are not in
/// that of the test MSE, and those that were never valid are not in that of the valid time.
struct SeedSummary {
  std::size_t seeds = 0, diverged = 0, blew_up = 0;
  std::size_t never_valid = 0;  ///< Invalid from the first step: a valid time of 0.
  std::size_t valid_to_end = 0;
  std::size_t parameters = 0;
  Statistics log10_training_mse, log10_test_mse, log10_valid_time, seconds;
  Statistics log10_test_mse_ten_points;
  bool symplectic = true;  ///< False if a module of your own does not keep the structure.
};

}  // namespace sympnet
