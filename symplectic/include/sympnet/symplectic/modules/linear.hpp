#pragma once

#include <sympnet/symplectic/module.hpp>

namespace sympnet {

/// "linear": shears by S = Aᵢ + Aᵢᵀ on alternating sides, from `side` on, and then x += h·b.
/// A is sublayers × d × d, and b has 2d entries.
class LinearModule : public SymplecticModule {
 public:
  static ModuleInfo info() { return {.depth = 1, .sublayers = 9}; }

  explicit LinearModule(const ModuleConfig& config);
  State forward(const Weights& w, const State& x, const Var& h) const override;
  State inverse(const Weights& w, const State& x, const Var& h) const override;
  bool affine() const override { return true; }

 private:
  State sublayer(const Weights& w, std::size_t i, const State& x, const Var& h) const;
};

}  // namespace sympnet
