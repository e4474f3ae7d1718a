#pragma once

#include <sympnet/symplectic/module.hpp>

#include "modules/monomials.hpp"

namespace sympnet::detail {

/// "generating": x′ = x + h·J·∇S((x + x′)/2), where J·∇S = (−∂S/∂q, ∂S/∂p) and S = Σ aₘ·xᵐ over the
/// monomials of degree 1 to `degree`. It is symplectic for any S, and S is linear in a. The step is
/// implicit; where Newton's method does not converge, it gives NaN.
class GeneratingFunction : public SymplecticModule {
 public:
  static constexpr std::size_t largest_d = 4;

  static ModuleInfo info() {
    return {
        .depth = 1, .degree = 6, .implicit = true, .time_symmetric = true, .needs_warm_up = false};
  }

  explicit GeneratingFunction(const ModuleConfig& config);
  State forward(const Weights& w, const State& x, const Var& h) const override;
  State inverse(const Weights& w, const State& x, const Var& h) const override {
    return forward(w, x, -h);
  }
  ScalingNeeds scaling_needs() const override { return {.bounded = true}; }

 private:
  Monomials monomials_;
};

}  // namespace sympnet::detail
