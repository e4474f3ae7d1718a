#pragma once

#include <sympnet/autodiff/op.hpp>

namespace sympnet::detail {

/// An op whose kernel solves residual(y) = 0 by Newton's method from its first input. It states its
/// equation on the tape too, so that generated code can solve it. Its output begins with y, which
/// is NaN if there is no convergence; what follows serves only derivatives.
class NewtonOp : public Op {
 public:
  static constexpr int most_iterations = 25;
  /// On Σ|move|/(1 + Σ|y|). Below `stalled`, a move that no longer shrinks is rounding.
  static constexpr double converged = 1e-14, stalled = 1e-10;

  struct Equation {
    Var residual, jacobian;
  };
  virtual Equation equation(const Var& y, const std::vector<Var>& inputs) const = 0;

  /// The multiply-adds of one iteration.
  virtual double iteration_operations() const = 0;
};

}  // namespace sympnet::detail
