#pragma once

#include <sympnet/sympnet.hpp>

namespace examples {

using namespace sympnet;

/// Wrong: f(x) = a ⊙ tanh(W·x) is no gradient, since its Jacobian is not symmetric.
class DenseShear : public Shear {
 public:
  explicit DenseShear(const ModuleConfig& config) : Shear(config) {
    add_parameter("W", {d(), d()}, init::normal(0.01));
    add_parameter("a", {d()}, init::zeros());
  }

  Var shear(const Weights& w, const Var& x) const override {
    return w["a"] * tanh(matmul(w["W"], x));
  }
};

}  // namespace examples
