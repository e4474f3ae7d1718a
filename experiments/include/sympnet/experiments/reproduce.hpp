#pragma once

#include <optional>
#include <sympnet/experiments/jobs.hpp>
#include <vector>

namespace sympnet {

/// The random starts of the three-body problem.
enum class ThreeBodyDraw {
  authors,  ///< Those of the paper's authors.
  harder,   ///< Our own, in which the bodies come closer.
};

struct ReproduceOptions {
  /// "all", "pendulum" for its three data sets, or one problem, such as "pendulum-h3".
  std::string problem = "all";
  /// "paper" for the paper's models and training, or "best" for ours on the same data.
  std::string recipe = "paper";
  std::optional<std::size_t> seeds;  ///< Default: the recipe's.
  std::vector<std::string> models;   ///< Default: all of the recipe's.
  /// With the paper's recipe, the double pendulum's training MSE over depth, from up to 5 seeds.
  bool depth_sweep = true;

  // Each of these departs from the protocol, and is marked in all that is written.
  std::optional<std::size_t> epochs;  ///< At most this many in each stage of a training.
  bool varied_velocities = false;     ///< Three-body: velocity factors for each trajectory.
  bool quick = false;                 ///< A smoke run: every driver, for a few steps.

  JobOptions job;

  /// Default: the draw that job.out was made with, and for a new folder the authors'.
  std::optional<ThreeBodyDraw> draw;
};

/// The paper's mean and deviation of log₁₀, or NaN where it gives none.
struct PaperFigures {
  std::string model;  ///< Whose they are: for the recipe "best", the paper's best.
  Statistics log10_test_mse, log10_valid_time;
};

struct ReproduceRow {
  std::string problem, model;
  SeedSummary summary;  ///< With a valid time for the pendulum only, as in the paper.
  PaperFigures paper;
};

struct ReproduceResult {
  JobStatus status = JobStatus::complete;
  std::string remark;  ///< How the runs depart from the protocol, if they do.
  std::vector<ReproduceRow> rows;
};

/// Does the runs that job.out lacks, and returns the rows that were asked for. The index.html,
/// tables and figures that it writes there show all that the folder holds, from earlier calls too.
ReproduceResult reproduce(const ReproduceOptions& options);

}  // namespace sympnet
