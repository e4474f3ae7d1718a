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

}  // namespace sympnet::detail
