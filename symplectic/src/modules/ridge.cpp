#include <cmath>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/modules/ridge.hpp>

#include "require.hpp"

namespace sympnet {

// The directions start at full size: with a small w as well as a small a, both gradients vanish.
Ridge::Ridge(const ModuleConfig& config) : SymplecticModule(config) {
  add_parameter("w", {2 * d()}, init::normal(0.5 / std::sqrt(2.0 * static_cast<double>(d()))));
}

State Ridge::forward(const Weights& w, const State& x, const Var& h) const {
  const State direction = split(w["w"]);
  const Var amount = h * slope(w, dot(direction.p, x.p) + dot(direction.q, x.q));
  return {x.p + amount * -direction.q, x.q + amount * direction.p};
}

PolynomialRidge::PolynomialRidge(const ModuleConfig& config) : Ridge(config) {
  detail::in_range("degree", config.degree, 2, limits::degree);
  add_parameter("a", {config.degree - 1}, init::normal(0.01), Role::output);
  if (!shifted()) return;
  add_parameter("b", {1}, init::zeros(), Role::bias);
  add_parameter("c", {1}, init::zeros());
}

Var PolynomialRidge::slope(const Weights& w, const Var& y) const {
  const Var z = shifted() ? y + w["b"][0] : y;
  Var sum;  // Horner's rule.
  for (std::size_t k = config().degree; k >= 2; --k) {
    const Var coefficient = static_cast<double>(k) * w["a"][k - 2];
    sum = sum ? sum * z + coefficient : coefficient;
  }
  return shifted() ? sum * z + w["c"][0] : sum * z;
}

NeuralRidge::NeuralRidge(const ModuleConfig& config)
    : Ridge(config), sigma_(find_activation(config.activation)) {
  const std::size_t width = detail::in_range("width", config.width, 1, limits::width);
  const double spread = config.spread > 0 ? config.spread : 1;
  add_parameter("k", {width}, init::normal(2 * spread));
  add_parameter("a", {width}, init::normal(0.01), Role::output);
  add_parameter("b", {width}, init::normal(spread), Role::bias);
}

Var NeuralRidge::slope(const Weights& w, const Var& y) const {
  return grad([&](const Var& z) { return dot(w["a"], sigma_(w["k"] * z + w["b"])); }, y);
}

GeneralizedRidge::GeneralizedRidge(const ModuleConfig& config)
    : SymplecticModule(config), gradient_(config) {
  add_parameter("C", {2, d(), d()}, init::normal(0.2 / std::sqrt(static_cast<double>(d()))));
  add_part("V", gradient_);
}

State GeneralizedRidge::forward(const Weights& w, const State& x, const Var& h) const {
  const Var S = w["C"][0] + transpose(w["C"][0]);
  const Var T = w["C"][1] + transpose(w["C"][1]);
  const bool up = config().side == Side::up;
  const Var& u = up ? x.p : x.q;
  const Var& v = up ? x.q : x.p;
  const Var g = h * gradient_.shear(w.scope("V"), v + matmul(S, u + matmul(T, v)));
  const Var by_u = matmul(S, g);  // h·∂V/∂u, and next h·∂V/∂v.
  const Var by_v = g + matmul(T, by_u);
  return {x.p - (up ? by_v : by_u), x.q + (up ? by_u : by_v)};
}

}  // namespace sympnet
