#pragma once

#include "data/loaded_file.hpp"

namespace sympnet::detail {

/// How the rows of a file make trajectories.
enum class RowsAre { consecutive, pairs, ends };

/// Leaves out the rows of lost particles: those that a column marks so, and states of nothing but
/// zeros or NaN that run to the end of a trajectory. Throws for any other missing value. Returns a
/// line that says how many there were, if any.
std::vector<std::string> leave_out_lost_rows(LoadedFile& file, RowsAre rows);

/// Cuts trajectories at the rows that were left out.
std::vector<Trajectory> without_left_out_rows(std::vector<Trajectory> trajectories);

}  // namespace sympnet::detail
