#pragma once

#include <filesystem>
#include <iosfwd>
#include <string>
#include <sympnet/symplectic/dataset.hpp>
#include <vector>

namespace sympnet {

/// Which columns hold what, each by name or by number from 1. Those left empty are found by name.
struct ReadOptions {
  std::string time;             ///< Default: `t` or `time`. Without one the data are a map.
  std::string trajectory;       ///< Default: `trajectory`. Without one there is one trajectory.
  std::vector<std::string> p;   ///< Default: the names that start with p.
  std::vector<std::string> q;   ///< Default: the names that start with q.
  std::vector<std::string> dp;  ///< For read_derivatives. Default: d and each momentum's name.
  std::vector<std::string> dq;  ///< For read_derivatives. Default: d and each position's name.
};

/// Reads a table, or an .npy file of states × 2d or trajectories × states × 2d.
Dataset read_dataset(const std::filesystem::path& path, const ReadOptions& options = {});

/// Reads states and their time derivatives. The order of the rows does not matter.
DerivativeData read_derivatives(const std::filesystem::path& path, const ReadOptions& options = {});

/// Reads a table of numbers without a header, or an .npy file with two axes.
Array read_matrix(const std::filesystem::path& path);

/// One line that gives the columns, trajectories, pairs, step and gaps.
std::string describe(const Dataset& dataset);

/// Writes a header, then a row per state: the time (or the step's index), p, q. Every number reads
/// back as the same double.
void write_csv(std::ostream& out, const Trajectory& trajectory, const ColumnNames& names = {});

/// Writes CSV, or states × 2d if the name ends in .npy. A failure leaves an earlier file intact.
void write_trajectory(const std::filesystem::path& path, const Trajectory& trajectory,
                      const ColumnNames& names = {});

}  // namespace sympnet
