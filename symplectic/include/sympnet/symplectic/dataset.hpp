#pragma once

#include <string>
#include <sympnet/autodiff/array.hpp>
#include <vector>

namespace sympnet {

/// Consecutive states of one motion.
struct Trajectory {
  Array states;               ///< states × 2d, momenta first.
  std::vector<double> times;  ///< One per state, or none for a map.
};

/// How the states of a data set are spaced in time.
enum class Sampling { map, fixed_step, variable_step };

/// The names of a data set's columns, which predictions repeat.
struct ColumnNames {
  std::string time;                ///< Defaults to "t", or "step" for a map.
  std::vector<std::string> state;  ///< 2d names, momenta first. Default p, q or p1, …, q1, ….
};

/// Trajectories to learn from. Consecutive states of one trajectory make a training pair.
struct Dataset {
  std::vector<Trajectory> trajectories;
  ColumnNames names;
  Sampling sampling = Sampling::map;
  double step = 1;       ///< The fixed step, the median of variable steps, or 1 for a map.
  std::size_t gaps = 0;  ///< Gaps in the sampling, at which trajectories were split.

  /// Degrees of freedom: a state has 2d entries.
  std::size_t d() const;
  std::size_t pair_count() const;
};

/// Validates trajectories and works out their sampling. They are split at
/// gaps, so that a gap is never learned as one step.
Dataset make_dataset(std::vector<Trajectory> trajectories, ColumnNames names = {});

/// States with their time derivatives, both samples × 2d.
struct DerivativeData {
  Array states;
  Array derivatives;
  ColumnNames names;
};

}  // namespace sympnet
