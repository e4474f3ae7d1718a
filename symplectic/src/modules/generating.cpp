#include "modules/generating.hpp"

#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/implicit.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "require.hpp"

namespace sympnet::detail {
namespace {

Monomials generating_terms(const ModuleConfig& config) {
  const std::size_t d =
      in_range("the d of a generating function", config.d, 1, GeneratingFunction::largest_d);
  if (Monomials::count(2 * d, in_range("degree", config.degree, 2, limits::degree)) >
      Monomials::most_terms) {
    fail("a generating function of degree {} has more than {} terms at d = {}", config.degree,
         Monomials::most_terms, d);
  }
  return {2 * d, config.degree};
}

}  // namespace

GeneratingFunction::GeneratingFunction(const ModuleConfig& config)
    : SymplecticModule(config), monomials_(generating_terms(config)) {
  add_parameter("a", {monomials_.size() - 1}, init::zeros(), Role::output);
}

State GeneratingFunction::forward(const Weights& w, const State& state, const Var& h) const {
  const Var x = join(state), a = w["a"], half = 0.5 * h;
  const Var midpoint = solve_implicit(x, [&](const Var& m) {
    const State slope = split(grad([&](const Var& y) { return dot(a, monomials_.record(y)); }, m));
    return m - x - half * join({-slope.q, slope.p});
  });
  return split(2 * midpoint - x);
}

}  // namespace sympnet::detail
