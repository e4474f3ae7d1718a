#pragma once

#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/module.hpp>

#include "require.hpp"

namespace sympnet::detail {

/// One learned function of a number, applied to each entry of a vector:
/// f(s) = c₀·s + c₁·s²/2 + aᵀ·σ(k·s + b), where a, k and b have `width` entries.
class Curve : public Module {
 public:
  explicit Curve(const ModuleConfig& config) : sigma_(find_activation(config.activation)) {
    const std::size_t width = in_range("width", config.width, 1, limits::width);
    const double spread = config.spread > 0 ? config.spread : 0.5;
    add_parameter("c", {2}, init::zeros());
    add_parameter("k", {width}, init::normal(spread));
    add_parameter("a", {width}, init::normal(0.01), Role::output);
    add_parameter("b", {width}, init::normal(2 * spread), Role::bias);
  }

  Var operator()(const Weights& w, const Var& s) const {
    Var f = (w["c"][0] + 0.5 * w["c"][1] * s) * s;
    for (std::size_t j = 0; j < w["a"].size(); ++j) {
      f += w["a"][j] * sigma_(w["k"][j] * s + w["b"][j]);
    }
    return f;
  }

 private:
  Activation sigma_;
};

}  // namespace sympnet::detail
