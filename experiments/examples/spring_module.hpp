#pragma once

#include <sympnet/sympnet.hpp>

namespace examples {

using namespace sympnet;

/// The exact flow of H = Σ ωᵢ·(pᵢ² + k·qᵢ²)/2, with learned ω and the setting k = `stiffness`.
class Springs : public SymplecticModule {
 public:
  explicit Springs(const ModuleConfig& config)
      : SymplecticModule(config), root_(std::sqrt(config.settings.at("stiffness"))) {
    add_parameter("omega", {d()}, init::zeros());
  }

  State forward(const Weights& w, const State& x, const Var& h) const override {
    const Var angle = root_ * h * w["omega"], c = cos(angle), s = sin(angle);
    return {c * x.p - root_ * s * x.q, s * x.p / root_ + c * x.q};
  }

  State inverse(const Weights& w, const State& x, const Var& h) const override {
    return forward(w, x, -h);
  }

  bool affine() const override { return true; }
  ScalingNeeds scaling_needs() const override { return {.keep_origin = true}; }

 private:
  double root_;
};

inline const bool springs_registered = register_module<Springs>("springs");

}  // namespace examples
