#pragma once

#include <sympnet/symplectic/module.hpp>

#include "modules/monomials.hpp"

namespace sympnet::detail {

/// The derivatives of the monomials: ∂(monomial)/∂x[variable] = power·(monomial `lower`).
struct MonomialSlope {
  std::uint32_t monomial, variable, lower;
  double power;
};

/// Those that are not zero, ordered by monomial.
std::vector<MonomialSlope> slopes_of(const Monomials& monomials);

/// "generating": x′ = x + h·J·∇S((x + x′)/2), where J·∇S = (−∂S/∂q, ∂S/∂p) and S = Σ aₘ·xᵐ over the
/// monomials of degree 1 to `degree`. It is symplectic for any S, and S is linear in a. The step is
/// implicit; where Newton's method does not converge, it gives NaN. The tape's first and second
/// derivatives of it are exact.
class GeneratingFunction : public SymplecticModule {
 public:
  static constexpr std::size_t largest_d = 4;

  explicit GeneratingFunction(const ModuleConfig& config);
  State forward(const Weights& w, const State& x, const Var& h) const override;
  State inverse(const Weights& w, const State& x, const Var& h) const override {
    return forward(w, x, -h);
  }
  ScalingNeeds scaling_needs() const override { return {.bounded = true}; }

 private:
  class Midpoint;
  std::shared_ptr<const Midpoint> midpoint_;
};

}  // namespace sympnet::detail
