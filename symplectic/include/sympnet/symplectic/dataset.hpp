#pragma once

#include <string>
#include <sympnet/autodiff/array.hpp>
#include <sympnet/symplectic/dynamics.hpp>
#include <vector>

namespace sympnet {

/// Consecutive states of one motion.
struct Trajectory {
  Array states;               ///< states × 2d, momenta first, and then any conditions.
  std::vector<double> times;  ///< One per state, or none for a map.
};

/// How the states of a data set are spaced in time.
enum class Sampling { map, fixed_step, variable_step };

/// The names of a data set's columns, which predictions repeat.
struct ColumnNames {
  std::string time;                ///< Defaults to "t", or "step" for a map.
  std::vector<std::string> state;  ///< 2d names, momenta first. Default p, q or p1, …, q1, ….
};

/// What was measured in each row of a trajectory.
struct Record {
  Array readings;  ///< rows × observed columns; NaN for a blank, an outlier or a row in a gap.
  Array inputs;    ///< rows × inputs.
};

/// Trajectories to learn from. Consecutive states of one trajectory make a training pair.
struct Dataset {
  std::vector<Trajectory> trajectories;
  ColumnNames names;
  Sampling sampling = Sampling::map;
  /// The fixed step, or the median of variable steps. For a map it is 1, or what a column of steps
  /// or turns counts in one step.
  double step = 1;
  std::size_t gaps = 0;  ///< Gaps in the sampling, at which trajectories were split.
  Dynamics dynamics;
  std::size_t stride = 1;           ///< The rows in one step. Every row still starts a pair.
  std::vector<std::string> notes;   ///< What reading the data assumed or left out, a line each.
  std::vector<std::string> unused;  ///< The names of the columns of numbers that were not read.
  /// The momenta that have the other sign, so that ṗ = ∂H/∂q. A search finds them.
  std::vector<std::size_t> reversed;
  /// One for each trajectory, if the data have inputs, hidden entries or many blanks. The states
  /// are then only estimates, and a search trains on these.
  std::vector<Record> records;

  bool measured() const { return !records.empty(); }

  /// The entries of a state: 2d, or 2d + 1 for an odd number of general coordinates.
  std::size_t state_size() const;
  /// Degrees of freedom.
  std::size_t d() const { return state_size() / 2; }
  std::size_t pair_count() const;
};

/// Validates trajectories, works out their sampling, and recognises angles unless some are given.
/// They are split at gaps, so that a gap is never learned as one step.
///
/// If `dynamics` has inputs or observes less than the state, a row holds what was observed, any
/// conditions, and any inputs. It may then hold NaN, and only a long gap splits a trajectory.
Dataset make_dataset(std::vector<Trajectory> trajectories, ColumnNames names = {});
Dataset make_dataset(std::vector<Trajectory> trajectories, ColumnNames names, Dynamics dynamics,
                     std::size_t stride = 1);

/// States with their time derivatives, both samples × 2d.
struct DerivativeData {
  Array states;
  Array derivatives;
  ColumnNames names;
};

}  // namespace sympnet
