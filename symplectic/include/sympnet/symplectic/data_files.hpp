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

  /// In place of p and q: general coordinates, odd or even in number, in this order.
  std::vector<std::string> state;
  /// Parameters that are constant along a trajectory. They keep the names given here.
  std::vector<std::string> conditions;
  /// Columns of the state that are angles. "q=360" also states the full turn, which is else found.
  std::vector<std::string> angles;
  std::size_t stride = 1;    ///< The rows in one step.
  double period = 0;         ///< Of a drive, or 0 for none.
  bool damping = false;      ///< There is friction.
  bool velocities = false;   ///< The p columns are velocities.
  bool any_columns = false;  ///< If no p and q can be told, the other numbers are the `state`.

  /// Makes each row a pair: these hold the state after the step, in the state's order. One more
  /// column in front is the time of that state.
  std::vector<std::string> end;
  /// Makes each row the start of a pair, which ends in the matching row of this file.
  std::filesystem::path end_file;
  std::string duration;  ///< The time that a pair spans. Default: `h`, `dt` or `duration`.

  std::optional<Friction> friction;  ///< Implies damping.
  std::vector<std::string> inputs;
  std::vector<std::string> signals;  ///< In place of a state: readings of a hidden one,
  std::size_t modes = 0;             ///< with this many degrees of freedom, or 0 to find them.

  /// The side of a periodic box, or one for each coordinate of a body. All positions become angles.
  std::vector<double> box;
  bool volume = false;  ///< These two as in Dynamics.
  std::size_t reduce = 0;
};

/// Reads a table, or an .npy file of states × 2d or trajectories × states × 2d.
Dataset read_dataset(const std::filesystem::path& path, const ReadOptions& options = {});

/// Reads several files of one system. No trajectory runs on from one file into the next.
Dataset read_dataset_files(const std::vector<std::filesystem::path>& paths,
                           const ReadOptions& options = {});

/// Reads states and their time derivatives. The order of the rows does not matter.
DerivativeData read_derivatives(const std::filesystem::path& path, const ReadOptions& options = {});

/// Reads a table of numbers without a header, or an .npy file with two axes.
Array read_matrix(const std::filesystem::path& path);

/// One line that gives the columns, trajectories, pairs, step, gaps and dynamics.
std::string describe(const Dataset& dataset);

/// Writes a header, then a row per state: the time (or the step's index) and the state. Every
/// number reads back as the same double, but for the rounding of even times: 3 × 0.2 is written as
/// 0.6.
void write_csv(std::ostream& out, const Trajectory& trajectory, const ColumnNames& names = {});

/// Writes CSV, or states × 2d if the name ends in .npy; .gz, .zip and .npz are packed. It replaces
/// no file of another kind, and a failure leaves an earlier file intact.
void write_trajectory(const std::filesystem::path& path, const Trajectory& trajectory,
                      const ColumnNames& names = {});

}  // namespace sympnet
