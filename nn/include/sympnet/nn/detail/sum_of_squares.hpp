#pragma once

#include <sympnet/nn/objective.hpp>

namespace sympnet::detail {

/// The Objective::loss of least squares. Levenberg–Marquardt takes its residuals from the loss
/// itself, so no optimiser can minimise anything else than the others do.
struct SumOfSquares {
  /// With several steps, the data are a start and then a control and a target for each step, and
  /// this maps (state, control, target) to next state − target.
  SampleFunction residual;
  std::size_t steps = 1;
  SampleFunction mean_square;  ///< Of the residuals of all steps.

  Var operator()(const Weights& w, const std::vector<Var>& sample) const {
    return mean_square(w, sample);
  }
};

/// Throws unless the loss of `objective` is one.
const SumOfSquares& sum_of_squares(const Objective& objective);

/// Whether Levenberg–Marquardt takes the Jacobian of a residual a column at a time. A row at a time
/// it compiles a sweep for each entry, in memory that grows with the square of the residual's size.
inline bool takes_columns(std::size_t entries, std::size_t parameters) {
  return entries > 16 && parameters < 2 * entries;
}

/// Whether it takes those columns by central differences. The exact ones keep every value of a step
/// at once, in about 300 bytes for each of its `operations`.
inline bool takes_differences(std::size_t entries, std::size_t parameters, double operations) {
  return takes_columns(entries, parameters) && operations > 4e6;
}

inline std::size_t compiled_sweeps(std::size_t entries, std::size_t parameters) {
  return takes_columns(entries, parameters) ? 3 : entries;
}

}  // namespace sympnet::detail
