#pragma once

// The flags that say how data files are read, and what system they come from.

#include <sympnet/symplectic/detail/data_source.hpp>
#include <sympnet/symplectic/model.hpp>

#include "cli/args.hpp"
#include "cli/command.hpp"

namespace sympnet::cli {

/// --time, --trajectory, --p and --q, and --end, --end-file and --duration for separate pairs.
FlagGroup column_flags();

/// --state, --condition, --angles, --stride, --period, --damping and --velocities.
FlagGroup dynamics_flags();

/// From those flags, and from --dp, --dq and --discover where a command has them.
ReadOptions read_options(const Args& args);

/// The flags of both groups, without dashes.
std::vector<std::string> data_flag_names();

using DataSources = std::vector<detail::DataSource>;

/// The files of the operand DATA, if it was given.
DataSources data_operands(const Args& args);

/// The file of --test, if it was given.
DataSources test_sources(const Args& args);

/// Reads `sources` as a model of `training` would.
Dataset read_like(const Dataset& training, const DataSources& sources, const ReadOptions& reading);

/// Reads `sources`, by the names of `model` if there is one. Says how, and warns of what was
/// assumed or left out.
Dataset read_data(const Args& args, const DataSources& sources, const Model* model = nullptr);

}  // namespace sympnet::cli
