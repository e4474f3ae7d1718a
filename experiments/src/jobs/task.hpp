#pragma once

#include <memory>
#include <sympnet/experiments/jobs.hpp>

#include "paper/problems.hpp"

namespace sympnet::jobs {

/// What to learn from, and what to test on. A user's data make a Problem without a system.
using Task = std::shared_ptr<const paper::Problem>;

/// The last `fraction` of the pairs are the test data, so at most one trajectory is cut in two.
Task hold_out(const Dataset& dataset, double fraction);

/// The errors, valid time, symplectic residual and status of a trained model.
RunResult score(const paper::Problem& task, const Model& model);

}  // namespace sympnet::jobs
