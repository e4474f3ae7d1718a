#pragma once

#include <sympnet/autodiff/plan.hpp>
#include <sympnet/symplectic/system.hpp>

namespace sympnet::detail {

void validate(const System& system);

/// H(x) as a scalar.
Var record_energy(const System& system, const Var& x);

/// Compositions of the Störmer–Verlet scheme on a batch of states, stored as entries × states.
/// It has an iteration of its own, in place of solve_implicit: it works in any units, and the
/// checkpoints of a reproduction hold a digest of the data that it makes, down to the last bit.
class Verlet {
 public:
  /// Of the implicit equations, relative to the largest entry.
  static constexpr double converged = 4e-16, rounding = 1e-11;
  static constexpr int most_iterations = 200;

  Verlet(const System& system, int order, std::size_t count);

  /// Advances state n by h[n]. One whose implicit equations do not converge becomes NaN.
  void step(std::span<double> x, std::span<const double> h);

 private:
  enum Half : std::size_t { momenta, positions };

  void evaluate(std::span<const double> x);

  /// Adds weight·h times the last evaluated field to one half of `x`.
  void push(std::span<double> x, Half half, double weight, std::span<const double> h) const;

  /// The same with the field at the end point, by fixed-point iteration.
  void push_implicitly(std::span<double> x, Half half, double weight, std::span<const double> h);

  std::size_t d_, count_;
  bool separable_;
  std::vector<double> weights_;
  Plan<double> field_;
  std::vector<double> start_, previous_, change_;
};

}  // namespace sympnet::detail
