#pragma once

#include "jobs/run.hpp"
#include "jobs/stop_check.hpp"

namespace sympnet::jobs {

/// Roughly the multiply-adds of a run of a model with so many parameters. It is the same on every
/// machine, so shards can agree on their shares by it.
double counted_cost(const Run& run, std::size_t parameters);

/// The seconds that a run takes on one core, from timing a few epochs of each stage.
double timed_cost(const Run& run, StopCheck& check_stop);

}  // namespace sympnet::jobs
