#pragma once

#include "data/loaded_file.hpp"

/// From the rows of a file to trajectories. Each adds to `notes` what it leaves out.
namespace sympnet::detail {

/// Where neither times nor labels tell trajectories apart, blank or comment lines may, as in
/// gnuplot's files. A lone such line counts only between equal blocks.
void group_by_blocks(LoadedFile& file, std::vector<std::string>& notes);

/// The rows of each trajectory, which need not be adjacent, in the order of their times.
std::vector<Trajectory> gather_trajectories(const LoadedFile& file,
                                            std::vector<std::string>& notes);

/// A trajectory of two states for each row, which holds a start and its end.
std::vector<Trajectory> gather_pairs(const LoadedFile& file, std::vector<std::string>& notes);

/// The same with the ends in a second file. Rows match by label if each has its own, else in order.
std::vector<Trajectory> gather_pairs(const LoadedFile& starts, const LoadedFile& ends,
                                     std::vector<std::string>& notes);

}  // namespace sympnet::detail
