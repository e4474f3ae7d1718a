#pragma once

#include <functional>
#include <sympnet/autodiff/tape.hpp>

namespace sympnet {

enum class Iteration {
  newton,  ///< y ← y − (∂r/∂y)⁻¹·r(y), at most 25 times. It takes a sweep for each unknown.
  substitution,  ///< y ← y − r(y), at most 200 times, for a ∂r/∂y near the identity of any size.
};

/// The vector y near `guess` with residual(y) = 0, or NaN where the iteration does not converge.
/// That is judged against 1 + Σ|y|, so scale y to be no smaller than about 1.
///
/// `residual` is called once, and may use any value of the tape. Derivatives by those values are
/// the solution's own, to any order, by the implicit function theorem.
Var solve_implicit(const Var& guess, const std::function<Var(const Var&)>& residual,
                   Iteration method = Iteration::newton);

namespace detail {

/// The same for a `residual` that was recorded from `unknown`, a fresh() node with the guess.
Var solve_for(const Var& unknown, const Var& residual, Iteration method);

}  // namespace detail

}  // namespace sympnet
