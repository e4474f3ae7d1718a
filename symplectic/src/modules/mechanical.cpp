#include "modules/mechanical.hpp"

#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <utility>

#include <cmath>
#include <sympnet/autodiff/implicit.hpp>
#include "require.hpp"

namespace sympnet::detail {
namespace {

CircleBasis basis_in(const ModuleConfig& config) {
  if (config.width == 0 && config.degree != 0)
    return {.degree = in_range("degree", config.degree, 1, limits::degree)};
  CircleBasis basis{in_range("width", config.width, 1, limits::width),
                    config.settings.flag("waves")};
  if (config.spread > 0) basis.spread = config.spread;
  return basis;
}

}  // namespace

ModuleInfo MechanicalModule::info(const ModuleConfig& asked) {
  ModuleInfo info{.depth = 1,
                  .degree = asked.degree,
                  .settings = {{"magnetic", "1 adds a vector potential"},
                               {"linkage", "1 makes the mass matrix linear in its net"}},
                  .implicit = true,
                  .needs_warm_up = false,
                  .takes_angles = true};
  if (asked.degree == 0) {
    info.width = 12;
    info.settings.push_back({"waves", "1 makes its net a sum of sines"});
  }
  return info;
}

MechanicalModule::MechanicalModule(const ModuleConfig& config)
    : SymplecticModule(config),
      inertia_(PeriodicShear::rates_in(config), basis_in(config), config.settings.flag("magnetic"),
               true, config.settings.flag("linkage")) {
  in_range("the d of a mechanical module", d(), 1, largest_d);
  add_part("H", inertia_);
  if (config.settings.flag("torque")) add_parameter("torque", {d()}, init::zeros());
}

Var MechanicalModule::force(const Weights& w, const Var& p, const Var& q) const {
  const Var slope = grad([&](const Var& y) { return inertia_.energy(w.scope("H"), p, y); }, q);
  return config().settings.flag("torque") ? w["torque"] - slope : -slope;
}

State MechanicalModule::forward(const Weights& w, const State& x, const Var& h) const {
  const Var p = solve_implicit(x.p, [&](const Var& y) { return y - x.p - h * force(w, y, x.q); });
  return {p, x.q + h * velocity(w, p, x.q)};
}

State MechanicalModule::inverse(const Weights& w, const State& x, const Var& h) const {
  const Var q =
      solve_implicit(x.q, [&](const Var& y) { return y - x.q + h * velocity(w, x.p, y); });
  return {x.p - h * force(w, x.p, q), q};
}

// Each mass starts at rms(p)/rms(dq/dh). A mass of 1 can move q so far that the step fails.
void MechanicalModule::start_from(const Pairs& pairs, Parameters& own) const {
  if (pairs.velocities) return;
  Array offsets = own.get("H.c");
  for (std::size_t i = 0; i < d(); ++i) {
    double momenta = 0, speeds = 0;
    for (std::size_t n = 0; n < pairs.steps.size(); ++n) {
      momenta += std::pow(pairs.before(n, i), 2);
      speeds += std::pow((pairs.after(n, d() + i) - pairs.before(n, d() + i)) / pairs.steps[n], 2);
    }
    if (const double mass = std::sqrt(momenta / speeds); std::isnormal(mass))
      offsets(i) = std::log(mass);
  }
  own.set("H.c", offsets);
}

}  // namespace sympnet::detail
