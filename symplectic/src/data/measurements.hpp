#pragma once

// From rows with blanks, gaps and outliers to records on a grid, and to estimates of their states.

#include <optional>
#include <span>
#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

inline bool needs_records(const Dynamics& dynamics) {
  return dynamics.observed != Observed::state || !dynamics.inputs.empty();
}

/// The rows at which a model steps.
struct Grid {
  double step;
  bool even;  ///< Or else it keeps the times, and puts rows between those that lie far apart.

  /// The steps from one row to the next, which is `interval` later. On an even grid it is 0 if that
  /// is not near a whole number.
  double steps_in(double interval) const;
};

/// What a model fixes of the data that it is to be used on.
struct KnownLayout {
  Grid grid;
  std::size_t state_size;
  bool whole = false;  ///< No row is dropped, and no gap cuts.
};

/// As make_dataset, for rows of what was observed, the conditions and the inputs. `names` are those
/// of the observed columns. With a `known` layout, the state behind signals is left at 0.
Dataset measured_dataset(std::vector<Trajectory> rows, ColumnNames names, Dynamics dynamics,
                         const std::optional<KnownLayout>& known = {});

}  // namespace sympnet::detail
