#pragma once

#include "residual_blocks.hpp"

namespace sympnet::detail {

/// The order of the system to solve. Throws if it takes too much memory.
std::size_t affordable_order(std::size_t rows, std::size_t parameters);

/// Solves (JᵀJ + κI)·x = Jᵀb + s·θ for the Jacobian J at θ. With fewer rows than parameters it
/// keeps Jᵀ and factors the smaller JJᵀ + κI.
class NormalEquations {
 public:
  NormalEquations(ResidualBlocks& blocks, std::size_t parameters, Team& team);

  /// Moves to a new θ, where the residuals are `residuals`.
  void linearize(std::span<const double> theta, std::span<const double> residuals);

  /// ‖J‖², the trace of JᵀJ.
  double trace() const { return gram_.trace(); }

  /// False if the shifted matrix is not positive definite in floating point.
  bool factor(double kappa);

  /// x for b = the residuals.
  Doubles solve_for_residuals(double s);

  /// x for s = 0.
  Doubles solve(std::span<const double> b);

 private:
  Doubles without_padding(Doubles x) const;

  ResidualBlocks& blocks_;
  Team& team_;
  std::size_t parameters_, padded_;
  bool dual_;
  Gram gram_;
  AlignedDoubles storage_;
  Strips transposed_{};
  Doubles theta_, residuals_, gradient_;
  double kappa_ = 0;
};

}  // namespace sympnet::detail
