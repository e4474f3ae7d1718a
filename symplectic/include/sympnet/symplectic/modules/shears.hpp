#pragma once

#include <sympnet/nn/layers.hpp>
#include <sympnet/symplectic/module.hpp>

namespace sympnet {

/// "activation": f(x) = a ⊙ σ(x), where a has d entries.
class ActivationModule : public Shear {
 public:
  static ModuleInfo info() { return {.activation = "sigmoid"}; }

  explicit ActivationModule(const ModuleConfig& config);
  Var shear(const Weights& w, const Var& x) const override;

 private:
  Activation sigma_;
};

/// "gradient": f(x) = Kᵀ·(a ⊙ σ(K·x + b)), where K is width × d.
class GradientModule : public Shear {
 public:
  static ModuleInfo info() { return {.width = 16, .activation = "sigmoid"}; }

  explicit GradientModule(const ModuleConfig& config);
  Var shear(const Weights& w, const Var& x) const override;

 private:
  Activation sigma_;
};

/// "potential": f = ∇V with V(x) = aᵀ·σ(mlp(x)), a net of `sublayers` hidden layers of `width`.
class MlpPotential : public PotentialShear {
 public:
  static ModuleInfo info() {
    return {.depth = 4, .width = 8, .sublayers = 2, .activation = "sigmoid"};
  }

  explicit MlpPotential(const ModuleConfig& config);
  Var potential(const Weights& w, const Var& x) const override;

 private:
  Mlp mlp_;
  Activation sigma_;
};

}  // namespace sympnet
