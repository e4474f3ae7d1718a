#pragma once

#include <sympnet/sympnet.hpp>

namespace examples {

using namespace sympnet;

/// The shear by ∇V for V(x) = Σ aᵢ·exp(−‖x − cᵢ‖²).
class GaussianWells : public PotentialShear {
 public:
  explicit GaussianWells(const ModuleConfig& config) : PotentialShear(config) {
    add_parameter("c", {config.width, d()}, init::normal(1));
    add_parameter("a", {config.width}, init::normal(0.01));
  }

  Var potential(const Weights& w, const Var& x) const override {
    return dot(w["a"], exp(-sum(square(x - w["c"]), 1)));
  }
};

inline const bool wells_registered = register_module<GaussianWells>("wells");

}  // namespace examples
