#pragma once

#include "modules/inertia.hpp"

namespace sympnet::detail {

/// "mechanical": the symplectic Euler step p′ = p − h·∂H/∂q(p′, q), q′ = q + h·∂H/∂p(p′, q) of
/// the energy of an Inertia of `width`, whose mass may depend on q. The setting `magnetic` = 1 adds
/// forces that depend on the velocity, and `waves` = 1 makes its net a sum of sines. With no
/// width, the net is a polynomial of `degree`. It takes angles by the settings of PeriodicShear.
/// The step is implicit; where Newton's method does not converge, it gives NaN. Only the tape's
/// first derivatives of it are exact.
class MechanicalModule : public SymplecticModule {
 public:
  static constexpr std::size_t largest_d = 6;

  explicit MechanicalModule(const ModuleConfig& config);
  State forward(const Weights& w, const State& x, const Var& h) const override;
  State inverse(const Weights& w, const State& x, const Var& h) const override;

  /// Its weights are the part "H".
  const Inertia& inertia() const { return inertia_; }

 private:
  Var force(const Weights& w, const Var& p, const Var& q) const;

  Inertia inertia_;
};

}  // namespace sympnet::detail
