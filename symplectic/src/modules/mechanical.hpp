#pragma once

#include "modules/inertia.hpp"

namespace sympnet::detail {

/// "mechanical": the symplectic Euler step p′ = p − h·∂H/∂q(p′, q), q′ = q + h·∂H/∂p(p′, q) of
/// the energy of an Inertia of `width`, whose mass may depend on q. The setting `magnetic` = 1 adds
/// forces that depend on the velocity, and `waves` = 1 makes its net a sum of sines. With no
/// width, the net is a polynomial of `degree`. It takes angles by the settings of PeriodicShear.
/// The step is implicit; where Newton's method does not converge, it gives NaN.
class MechanicalModule : public SymplecticModule, public HasMass, public StartsFromData {
 public:
  static constexpr std::size_t largest_d = 6;

  static ModuleInfo info(const ModuleConfig& asked);

  explicit MechanicalModule(const ModuleConfig& config);
  State forward(const Weights& w, const State& x, const Var& h) const override;
  State inverse(const Weights& w, const State& x, const Var& h) const override;

  Var momentum(const Weights& w, const Var& v, const Var& q) const override {
    return inertia_.momentum(w.scope("H"), v, q);
  }
  Var velocity(const Weights& w, const Var& p, const Var& q) const override {
    return inertia_.velocity(w.scope("H"), p, q);
  }

  void start_from(const Pairs& pairs, Parameters& own) const override;

 private:
  Var force(const Weights& w, const Var& p, const Var& q) const;

  Inertia inertia_;
};

}  // namespace sympnet::detail
