#pragma once

#include <memory>
#include <sympnet/experiments/jobs.hpp>
#include <sympnet/symplectic/model.hpp>
#include <sympnet/symplectic/system.hpp>

namespace sympnet::jobs {

/// What to learn from, and what to test on. A user's data have no name and no system.
struct Problem {
  std::string name;
  System system;
  Dataset training;
  Dataset test;  ///< Predictions start from each trajectory's first state.
  /// The longest rollout for the valid prediction time, where the truth is known beyond `test`.
  std::size_t valid_time_steps = 0;
  /// Adds the scores that only this problem has.
  std::function<void(const Problem&, const Model&, RunResult&)> own_scores;
};

using Task = std::shared_ptr<const Problem>;

/// The last `fraction` of the pairs are the test data, so at most one trajectory is cut in two. No
/// test pair ends at a row that training has seen.
Task hold_out(const Dataset& dataset, double fraction);

/// Throws unless a model of `training` can take `test`, which gets its dynamics.
Task with_test(const Dataset& training, Dataset test);

/// The errors, valid time, symplectic residual and status of a trained model.
RunResult score(const Problem& task, const Model& model);

}  // namespace sympnet::jobs
