#pragma once

// The five problems of the paper. Their data are fixed: a run's seed changes only its weights.

#include <optional>
#include <sympnet/experiments/reproduce.hpp>

#include "jobs/task.hpp"

namespace sympnet::paper {

/// The steps of a three-body trajectory in a smoke run, and so its longest rollout.
inline constexpr std::size_t small_three_body_steps = 3;

struct ProblemOptions {
  /// Three-body: draws the six velocity factors for each trajectory, not once for all. Much harder.
  bool varied_velocities = false;
  /// For smoke runs: fewer and shorter trajectories, and valid times over 1,000 steps.
  bool small = false;
  /// Varied velocities always come from our own draw.
  ThreeBodyDraw draw = ThreeBodyDraw::authors;
};

using jobs::Problem;

/// "pendulum-h0.1", "pendulum-h3", "pendulum-irregular", "double-pendulum" and "three-body".
const std::vector<std::string>& problem_names();
void require_problem(const std::string& name);

System system_of(const std::string& name);
Problem make_problem(const std::string& name, const ProblemOptions& options = {});

/// Stands for the data in a results folder. A digest would not do: their last bits depend on the
/// processor, and the nodes of a cluster differ.
std::string data_description(const ProblemOptions& options);

/// The draw of the results in `folder`, or the authors' if it holds none.
ThreeBodyDraw draw_in(const std::filesystem::path& folder);

/// The exact states of a pendulum that is let go from (0, amplitude), for an amplitude below π, at
/// the time `start` and `steps` steps after it.
Array pendulum_states(double amplitude, double start, double step, std::size_t steps);

/// The model's rollouts over the test trajectories: trajectories × states × 2d.
Array test_rollouts(const Problem& problem, const Model& model);

/// The mean squared error of those rollouts, without their starts. Infinite for a blow-up.
double test_mse(const Problem& problem, const Model& model);

/// The same over the states of each trajectory but its last, the start included. This is how we
/// read the "10 data points" by which the paper scores the three-body problem.
double test_mse_ten_points(const Problem& problem, const Model& model);

struct ValidTime {
  double time = 0;      ///< In time units, up to the last step whose error is within valid_error.
  bool to_end = false;  ///< The rollout ended first, so the true time is longer.
};

/// Of a rollout from the start of the test data, against the exact pendulum.
std::optional<ValidTime> valid_time(const Problem& problem, const Model& model);

}  // namespace sympnet::paper
