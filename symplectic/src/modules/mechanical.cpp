#include "modules/mechanical.hpp"

#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <utility>

#include "require.hpp"

namespace sympnet::detail {
namespace {

/// A⁻¹·b by Gauss–Jordan elimination. A is near the identity, so it needs no pivoting.
Var eliminate(const Var& a, const Var& b) {
  std::vector<Var> rows, x;
  for (std::size_t i = 0; i < b.size(); ++i) {
    rows.push_back(a[i]);
    x.push_back(b[i]);
  }
  for (std::size_t k = 0; k < x.size(); ++k) {
    const Var scale = 1 / rows[k][k];
    rows[k] *= scale;
    x[k] *= scale;
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (i == k) continue;
      x[i] -= rows[i][k] * x[k];
      rows[i] -= rows[i][k] * rows[k];
    }
  }
  return stack(x);
}

/// The y with y = start + change(y), by Newton's method. Only its last step carries gradients: at
/// the solution, that step has the solution's own derivatives.
Var implicit_solution(const Var& start, const std::function<Var(const Var&)>& change) {
  constexpr int iterations = 5;
  constexpr double converged = 1e-5;  // Of the last step but one, so the error is then its square.
  Var y = start + change(start), step, last;
  for (int k = 0; k < iterations; ++k) {
    y = fresh(stop_gradient(y));
    const Var residual = y - start - change(y);
    last = std::exchange(step, eliminate(stop_gradient(jacobian(residual, y)), residual));
    y -= step;
  }
  const Var failed = stop_gradient(sum(square(last))) > converged * converged;
  return y + select(failed, y.tape().constant(NAN), y.tape().constant(0));
}

CircleBasis basis_in(const ModuleConfig& config) {
  if (config.width == 0 && config.degree != 0)
    return {.degree = in_range("degree", config.degree, 1, limits::degree)};
  return {in_range("width", config.width, 1, limits::width), config.settings.flag("waves")};
}

}  // namespace

MechanicalModule::MechanicalModule(const ModuleConfig& config)
    : SymplecticModule(config),
      inertia_(PeriodicShear::rates_in(config), basis_in(config), config.settings.flag("magnetic"),
               true) {
  in_range("the d of a mechanical module", d(), 1, largest_d);
  add_part("H", inertia_);
  if (config.settings.flag("torque")) add_parameter("torque", {d()}, init::zeros());
}

Var MechanicalModule::force(const Weights& w, const Var& p, const Var& q) const {
  const Var slope = grad([&](const Var& y) { return inertia_.energy(w.scope("H"), p, y); }, q);
  return config().settings.flag("torque") ? w["torque"] - slope : -slope;
}

State MechanicalModule::forward(const Weights& w, const State& x, const Var& h) const {
  const Var p = implicit_solution(x.p, [&](const Var& y) { return h * force(w, y, x.q); });
  return {p, x.q + h * inertia_.velocity(w.scope("H"), p, x.q)};
}

State MechanicalModule::inverse(const Weights& w, const State& x, const Var& h) const {
  const Var q = implicit_solution(
      x.q, [&](const Var& y) { return -h * inertia_.velocity(w.scope("H"), x.p, y); });
  return {x.p - h * force(w, x.p, q), q};
}

}  // namespace sympnet::detail
