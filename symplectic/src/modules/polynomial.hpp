#pragma once

#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/module.hpp>

#include "modules/monomials.hpp"
#include "require.hpp"

namespace sympnet::detail {

/// "polynomial": V(x) = 4·Σ aₘ·(x/2)ᵐ over the monomials of degree 1 to `degree`. Halving x keeps
/// high powers of scaled data near 1. With the setting `newtonian` = 1, the kinetic energy is only
/// quadratic.
class PolynomialPotential : public PotentialShear {
 public:
  static ModuleInfo info() {
    return {.depth = 4,
            .degree = 4,
            .settings = {{"newtonian", "1 keeps the kinetic energy quadratic"}},
            .needs_warm_up = false};
  }

  explicit PolynomialPotential(const ModuleConfig& config)
      : PotentialShear(config),
        monomials_(d(), config.settings.flag("newtonian") && config.side == Side::low
                            ? 2
                            : in_range("degree", config.degree, 1, limits::degree)) {
    add_parameter("a", {monomials_.size() - 1}, init::zeros(), Role::output);
  }

  Var potential(const Weights& w, const Var& x) const override {
    return dot(4 * w["a"], monomials_.record(0.5 * x));
  }

 private:
  Monomials monomials_;
};

}  // namespace sympnet::detail
