#pragma once

// What the commands `sweep` and `reproduce` share.

#include <nlohmann/json_fwd.hpp>
#include <sympnet/experiments/jobs.hpp>

#include "cli/args.hpp"
#include "cli/command.hpp"
#include "cli/progress.hpp"
#include "figures/table.hpp"

namespace sympnet::cli {

/// --out, --shard, --threads, --device and --json.
FlagGroup job_flags();

/// From those flags and the environment.
JobOptions job_options(const Args& args, std::function<bool(const JobProgress&)> callback);

/// The same, where progress goes to `bar`, and a signal stops the job.
JobOptions job_options(const Args& args, ProgressBar& bar);

/// A table's rows as objects, with the cells that are numbers or truth values as such.
nlohmann::ordered_json table_objects(const figures::Table& table);

/// Says what is left to do, if anything, and returns the exit status.
int conclude(JobStatus status);

}  // namespace sympnet::cli
