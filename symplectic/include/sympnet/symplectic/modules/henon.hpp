#pragma once

#include <sympnet/symplectic/modules/shears.hpp>

namespace sympnet {

/// "henon": (p, q) ← (q + h·η, −p + h·∇V(q)) four times, which at h = 0 is a full turn. ∇V is a
/// gradient module's f, and η, the parameter "eta", has d entries.
class HenonModule : public SymplecticModule {
 public:
  static ModuleInfo info() { return {.depth = 3, .width = 12, .activation = "sigmoid"}; }

  explicit HenonModule(const ModuleConfig& config);
  State forward(const Weights& w, const State& x, const Var& h) const override;
  State inverse(const Weights& w, const State& x, const Var& h) const override;

 private:
  GradientModule gradient_;
};

}  // namespace sympnet
