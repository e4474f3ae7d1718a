#pragma once

#include "residual_blocks.hpp"

namespace sympnet::detail {

/// Solves (JᵀJ + κI)·x = Jᵀb + s·θ for the Jacobian J at θ. With fewer rows than parameters it
/// factors the smaller JJᵀ + κI. Otherwise J passes through a panel of bounded size, and is
/// computed again when it is needed and did not fit.
class NormalEquations {
 public:
  NormalEquations(ResidualBlocks& blocks, std::size_t parameters);

  /// Moves to a new θ, where the residuals are `residuals`.
  void linearize(std::span<const double> theta, std::span<const double> residuals);

  /// ‖J‖², the trace of JᵀJ.
  double trace() const;

  /// False if the shifted matrix is not positive definite in floating point.
  bool factor(double kappa);

  /// x for b = the residuals.
  Doubles solve_for_residuals(double s);

  /// x for s = 0.
  Doubles solve(std::span<const double> b);

 private:
  /// Calls visit(first row, rows) with each part of Jᵀ in panel_.
  void for_each_panel(const std::function<void(std::size_t, std::size_t)>& visit);
  void add_transposed_product(std::span<const double> b, Doubles& sum) const;

  ResidualBlocks& blocks_;
  std::size_t parameters_, rows_;
  bool dual_;
  std::size_t order_, pitch_;
  Doubles theta_, residuals_, gradient_, panel_, gram_, factor_;
  double kappa_ = 0;
  bool panel_holds_all_ = false;
};

}  // namespace sympnet::detail
