#pragma once

// What the command `sweep` and the Python package share.

#include <nlohmann/json_fwd.hpp>
#include <sympnet/experiments/sweep.hpp>

#include "cli/data_flags.hpp"

namespace sympnet::cli {

/// The grid and the training that the flags ask for, on `sources` or on one of the paper's
/// problems.
SweepOptions sweep_options_of(const Args& args, const DataSources& sources, const DataSources& test,
                              JobOptions job);

nlohmann::ordered_json sweep_json(const SweepResult& result);

}  // namespace sympnet::cli
