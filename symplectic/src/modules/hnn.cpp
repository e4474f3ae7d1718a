#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/implicit.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/modules/hnn.hpp>

#include "modules/flow_wrappers.hpp"
#include "require.hpp"

namespace sympnet {
namespace {

std::vector<std::size_t> energy_layer_sizes(const ModuleConfig& config) {
  std::vector<std::size_t> sizes(
      detail::in_range("an S-HNN's depth", config.depth, 1, limits::depth) + 1,
      detail::in_range("width", config.width, 1, limits::width));
  sizes.front() = 2 * config.d;
  sizes.back() = 1;
  return sizes;
}

}  // namespace

Var HamiltonianFlow::field(const Weights& w, const Var& x) const {
  const State slope = split(grad([&](const Var& y) { return energy(w, y); }, x));
  return join({-slope.q, slope.p});
}

// p½ = p + τ·ṗ(p½, q);  q′ = q + τ·(q̇(p½, q) + q̇(p½, q′));  p′ = p½ + τ·ṗ(p½, q′).
State HamiltonianFlow::forward(const Weights& w, const State& x, const Var& h) const {
  const auto rates = [&](const Var& p, const Var& q) { return split(field(w, join({p, q}))); };
  State y = x;
  for (const double weight : detail::composition_weights(4)) {
    const Var tau = weight / 2 * h;
    const Var p = solve_implicit(
        y.p, [&](const Var& z) { return z - y.p - tau * rates(z, y.q).p; },
        Iteration::substitution);
    const Var halfway = y.q + tau * rates(p, y.q).q;
    const Var q = solve_implicit(
        2 * halfway - y.q, [&](const Var& z) { return z - halfway - tau * rates(p, z).q; },
        Iteration::substitution);
    y = {p + tau * rates(p, q).p, q};
  }
  return y;
}

HnnModule::HnnModule(const ModuleConfig& config)
    : HamiltonianFlow(config), mlp_(energy_layer_sizes(config), config.activation) {
  for (const auto& [name, shape, initializer, role] : mlp_.parameter_specs())
    add_parameter(name, shape, initializer, role);
}

}  // namespace sympnet
