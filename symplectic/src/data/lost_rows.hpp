#pragma once

#include "data/loaded_file.hpp"

namespace sympnet::detail {

/// How the rows of a file make trajectories.
enum class RowsAre { consecutive, pairs, ends };

/// Leaves out the rows of lost particles: those that a column marks so, and states of nothing but
/// zeros or NaN that run to the end of a trajectory. Any other blank costs its row, or if there are
/// many, makes the file a measured one; among pairs it throws. Returns a line for each of the two
/// kinds.
std::vector<std::string> leave_out_lost_rows(LoadedFile& file, RowsAre rows);

/// For a measured file: drops the rows that have no time or no condition.
void drop_unplaced_rows(LoadedFile& file);

/// Cuts trajectories at the rows that were left out.
std::vector<Trajectory> without_left_out_rows(std::vector<Trajectory> trajectories);

}  // namespace sympnet::detail
