#pragma once

#include <map>
#include <optional>
#include <sympnet/experiments/jobs.hpp>
#include <sympnet/symplectic/fit.hpp>

namespace sympnet {

/// Every combination of the lists is a cell, and is trained from `seeds` seeds. An empty list takes
/// the model's default, or on one of the paper's problems the paper's value.
struct SweepOptions {
  std::optional<Dataset> data;  ///< Either this, with its dynamics and stride,
  std::string problem;          ///< or one of the paper's, such as "double-pendulum".
  std::string title;            ///< Of the plots, such as the data file's name.
  double holdout = 0.2;         ///< The last pairs of `data`, as a fraction, are the test data.

  std::vector<std::string> models{"la", "g"};
  std::vector<std::size_t> depths, widths, sublayers, degrees;
  std::vector<std::string> activations;
  std::vector<Optimizer> optimizers{Optimizer::adam};
  std::vector<double> rates{0.001};  ///< Of Adam and SGD.
  std::size_t seeds = 3;             ///< 0, 1, …

  std::size_t epochs = 10'000;   ///< Of Adam and SGD, as are the next three.
  std::size_t batch = 0;         ///< 0 for all pairs.
  std::size_t check_every = 10;  ///< Epochs between the iterates that may be kept as the best.
  Precision precision = Precision::f64;
  std::size_t iterations = 200;  ///< Of Levenberg–Marquardt and L-BFGS,
  std::size_t warmup = 1000;     ///< which follow this many Adam steps at the rate 0.01.
  std::optional<bool> rescale;   ///< Default: `data` are rescaled, and the paper's are not.

  JobOptions job;

  // More axes, of the fields of Architecture.
  std::vector<bool> time_symmetric;
  std::vector<std::size_t> substeps;
  std::vector<double> spreads;
  std::map<std::string, std::vector<double>> settings;  ///< Each name is an axis.
  std::vector<std::size_t> orders;

  double effort = 1;  ///< Multiplies the epochs, the iterations and the warm-up.
  /// Gives `data` the dynamics that a default fit of their training part discovers.
  bool discover = false;

  std::map<std::string, std::vector<Array>> arrays;  ///< Settings too, each an axis.

  // More axes, of the fields of Stage.
  std::vector<std::string> losses;
  std::vector<double> weight_decays;
  std::vector<std::size_t> rollouts;

  /// The data to test on, in the columns of `data`, all of which are then for training.
  std::optional<Dataset> test;
};

/// What the model or the optimiser ignores is 0 or empty.
struct SweepCell {
  Architecture architecture;
  Optimizer optimizer = Optimizer::adam;
  double rate = 0;
  std::string loss = Stage().loss;
  double weight_decay = 0;
  std::size_t rollout = 1;
};

struct SweepRow {
  SweepCell cell;
  std::uint64_t seed = 0;
  RunResult result;
  std::filesystem::path model;  ///< For load_model.
};

struct SweepSummary {
  SweepCell cell;
  SeedSummary summary;
};

struct SweepResult {
  JobStatus status = JobStatus::complete;
  std::vector<SweepRow> rows;
  std::vector<SweepSummary> summaries;
};

/// The summaries as a LaTeX table, which needs no package. What all cells share is in its caption.
std::string latex_table(const SweepResult& result);

/// Does the runs that job.out lacks, then writes runs.csv, summary.csv, summary.tex and plots
/// there. Throws, before any training, if the folder holds a sweep of other data or settings.
SweepResult sweep(const SweepOptions& options);

}  // namespace sympnet
