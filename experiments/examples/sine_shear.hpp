#pragma once

#include <sympnet/sympnet.hpp>

namespace examples {

using namespace sympnet;

/// The shear by f(x) = Kᵀ·(a ⊙ sin(K·x + b)), the gradient of −aᵀ·cos(K·x + b).
class SineShear : public Shear {
 public:
  explicit SineShear(const ModuleConfig& config) : Shear(config) {
    add_parameter("K", {config.width, d()}, init::normal(1));
    add_parameter("a", {config.width}, init::normal(0.01));
    add_parameter("b", {config.width}, init::normal(1));
  }

  Var shear(const Weights& w, const Var& x) const override {
    return matmul(transpose(w["K"]), w["a"] * sin(matmul(w["K"], x) + w["b"]));
  }
};

inline const bool sine_registered = register_module<SineShear>("sine");

}  // namespace examples
