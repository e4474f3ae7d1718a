#pragma once

#include <sympnet/symplectic/data_files.hpp>

#include "cli/args.hpp"
#include "cli/command.hpp"

namespace sympnet::cli {

/// --time, --trajectory, --p and --q.
FlagGroup column_flags();

/// From those flags, and from --dp and --dq where a command has them.
ReadOptions read_options(const Args& args);

Flag json_flag();
Flag threads_flag();

/// --threads, or 0 for all cores.
std::size_t threads_of(const Args& args);

}  // namespace sympnet::cli
