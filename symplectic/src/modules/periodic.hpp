#pragma once

#include <span>
#include <sympnet/symplectic/module.hpp>

namespace sympnet::detail {

/// `x` with each angle z replaced by sin(κz)/κ′, and then (1 − cos κz)/κ′ for each. rates[i] is the
/// κ of entry i, 2π over its turn, or 0 if it is no angle. κ′ = min(κ, 1), so that small swings
/// look as they would without the circle.
Var circle_features(const Var& x, std::span<const double> rates);

/// "periodic": the shear by ∇(V∘circle_features), where ∇V is the f of its one part. The setting
/// "rate i" is the κ of position i. With `torque` = 1 it adds a constant force on each angle, which
/// is periodic although its potential is not.
class PeriodicShear : public Shear {
 public:
  static ModuleInfo info() { return {.depth = 0}; }

  explicit PeriodicShear(const ModuleConfig& config);
  Var shear(const Weights& w, const Var& x) const override;

  static Settings settings_for(std::span<const double> rates, bool torque);
  static std::vector<double> rates_in(const ModuleConfig& config);

 private:
  const Shear* inner_ = nullptr;
  std::vector<double> rates_;
};

}  // namespace sympnet::detail
