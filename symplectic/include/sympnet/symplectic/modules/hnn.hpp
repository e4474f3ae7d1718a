#pragma once

#include <sympnet/nn/layers.hpp>
#include <sympnet/symplectic/module.hpp>

namespace sympnet {

/// The flow of a learned H, by three Störmer–Verlet steps that make one of order 4. A model that is
/// one such module takes any step, in max(⌊10·h⌋, 1) parts, and trains on the midpoint rule.
class HamiltonianFlow : public SymplecticModule {
 public:
  using SymplecticModule::SymplecticModule;

  /// The number H(x), for x = (p, q).
  virtual Var energy(const Weights& w, const Var& x) const = 0;

  /// (ṗ, q̇) = (−∂H/∂q, ∂H/∂p).
  Var field(const Weights& w, const Var& x) const;

  State forward(const Weights& w, const State& x, const Var& h) const final;
  State inverse(const Weights& w, const State& x, const Var& h) const final {
    return forward(w, x, -h);
  }
};

/// "hnn": the paper's baseline, S-HNN. H is an MLP of `depth` dense layers.
class HnnModule : public HamiltonianFlow {
 public:
  static ModuleInfo info() {
    return {.depth = 3,
            .width = 24,
            .activation = "tanh",
            .implicit = true,
            .time_symmetric = true,
            .whole_net = true};
  }

  explicit HnnModule(const ModuleConfig& config);

  Var energy(const Weights& w, const Var& x) const override { return mlp_.forward(w, x); }

 private:
  Mlp mlp_;
};

}  // namespace sympnet
