#include "modules/rotational.hpp"

#include <cmath>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "modules/symmetries.hpp"
#include "require.hpp"

namespace sympnet::detail {
namespace {

/// (−y, x, 0).
Var around_axis(const Var& x) { return pad(stack({-x[1], x[0]}), 0, x.size() - 2); }

Var turned(const Var& x, const Var& angle) {
  const Var across = around_axis(x);
  return x + sin(angle) * across + (1 - cos(angle)) * around_axis(across);
}

}  // namespace

ModuleInfo RotationalModule::info() {
  return {.depth = 1,
          .width = 12,
          .activation = "tanh",
          .settings = {{"magnetic", "1 adds a vector potential around the axis"},
                       {"spherical", "1 makes all axes alike"}},
          .time_symmetric = true,
          .needs_warm_up = false};
}

RotationalModule::RotationalModule(const ModuleConfig& config)
    : SymplecticModule(config),
      has_height_(d() == 3 && !config.settings.flag("spherical")),
      magnetic_(config.settings.flag("magnetic")),
      sigma_(find_activation(config.activation)) {
  if (d() != 2 && d() != 3)
    fail("a symmetry under rotations needs one body in 2 or 3 dimensions, but d is {}", d());
  if (magnetic_ && d() == 3 && !has_height_) fail("a magnetic field has no spherical symmetry");
  const std::size_t width = in_range("width", config.width, 1, limits::width),
                    inputs = has_height_ ? 3 : 2;
  const double spread = config.spread > 0 ? config.spread : 0.5;
  for (const std::string name : {"V", "omega"}) {
    if (name == "omega" && !magnetic_) break;
    add_parameter(name + ".K", {width, inputs}, init::normal(spread));
    add_parameter(name + ".b", {width}, init::normal(spread), Role::bias);
    add_parameter(name + ".a", {width}, init::zeros(), Role::output);
    add_parameter(name + ".c", {1}, init::zeros());
    add_parameter(name + ".power", {1}, init::constant(name == "V" ? -0.5 : -1));
  }
  add_parameter("V.springs", {has_height_ ? 2U : 1U}, init::zeros());
  add_parameter("log_inverse_mass", {has_height_ ? 2U : 1U}, init::zeros());
  add_parameter("core", {1}, init::constant(0.1));
}

Var RotationalModule::features(const Weights& w, const Var& q) const {
  const Var core = square(w["core"][0]), squares = sum(square(q)) + core;
  if (!has_height_) return stack({sqrt(squares), log(squares)});
  return stack({sqrt(square(q[0]) + square(q[1]) + core), log(squares), q[2]});
}

Var RotationalModule::net(const Weights& own, const Var& u) const {
  return dot(own["a"], sigma_(matmul(own["K"], u) + own["b"]));
}

// With the part ½·A·W·A of the kinetic energy.
Var RotationalModule::potential(const Weights& w, const Var& q) const {
  const Var u = features(w, q);
  Var energy = net(w.scope("V"), u) + w["V.c"][0] * exp(w["V.power"][0] * u[1]) +
               w["V.springs"][0] * square(u[0]);
  if (has_height_) energy += w["V.springs"][1] * square(q[2]);
  if (!magnetic_) return energy;
  return energy +
         0.5 * square(frequency(w, q)) * (square(q[0]) + square(q[1])) / inverse_masses(w)[0];
}

Var RotationalModule::frequency(const Weights& w, const Var& q) const {
  const Var u = features(w, q);
  return exp(w["omega.power"][0] * u[1]) * (w["omega.c"][0] + net(w.scope("omega"), u));
}

Var RotationalModule::inverse_masses(const Weights& w) const {
  const Var own = exp(w["log_inverse_mass"]);
  return has_height_ ? gather(own, {0, 0, 1}) : broadcast(own, {d()});
}

State RotationalModule::forward(const Weights& w, const State& x, const Var& h) const {
  Var p = x.p, q = x.q;
  const Var half = 0.5 * h;
  const auto kick = [&] { p -= half * grad([&](const Var& y) { return potential(w, y); }, q); };
  // The flow of −ω·L, along which ω and the angular momentum L stay as they are.
  const auto turn = [&] {
    if (!magnetic_) return;
    const Var angle = -half * frequency(w, q), spin = dot(p, around_axis(q));
    p = turned(p + half * spin * grad([&](const Var& y) { return frequency(w, y); }, q), angle);
    q = turned(q, angle);
  };
  kick();
  turn();
  q += h * inverse_masses(w) * p;
  turn();
  kick();
  return {p, q};
}

Var RotationalModule::momentum(const Weights& w, const Var& v, const Var& q) const {
  return (magnetic_ ? v + frequency(w, q) * around_axis(q) : v) / inverse_masses(w);
}

Var RotationalModule::velocity(const Weights& w, const Var& p, const Var& q) const {
  const Var v = inverse_masses(w) * p;
  return magnetic_ ? v - frequency(w, q) * around_axis(q) : v;
}

// The nets see the height in its own deviations, since a disc is far thinner than it is wide. Along
// the radius a potential changes over the radius itself, and a net that starts so extrapolates
// well.
void RotationalModule::start_from(const Pairs& pairs, Parameters& own) const {
  const std::size_t count = pairs.steps.size(), inputs = has_height_ ? 3 : 2;
  Array positions = zeros({count, d()});
  double momenta = 0, speeds = 0;
  for (std::size_t n = 0; n < count; ++n) {
    for (std::size_t i = 0; i < d(); ++i) {
      positions(n, i) = pairs.before(n, d() + i);
      momenta += std::pow(pairs.before(n, i), 2);
      speeds += std::pow((pairs.after(n, d() + i) - positions(n, i)) / pairs.steps[n], 2);
    }
  }
  if (!pairs.velocities && std::isnormal(speeds / momenta)) {
    Array logarithms = own.get("log_inverse_mass");
    logarithms.fill(std::log(speeds / momenta) / 2);
    own.set("log_inverse_mass", logarithms);
  }
  Tape tape;
  const Var u = features(Weights(tape, own), tape.samples(positions));
  const Array mean = mean_samples(u).value();
  Array unit = sqrt(mean_samples(square(u - mean_samples(u))) + 1e-4).value();
  unit(0) = std::max(unit(0), mean(0));
  unit(1) = std::max(unit(1), 2.0);  // It is log r².
  for (const std::string name : {"V", "omega"}) {
    if (name == "omega" && !magnetic_) break;
    Array k = own.get(name + ".K"), b = own.get(name + ".b");
    for (std::size_t j = 0; j < b.size(); ++j) {
      for (std::size_t i = 0; i < inputs; ++i) b(j) -= (k(j, i) /= unit(i)) * mean(i);
    }
    own.set(name + ".K", k);
    own.set(name + ".b", b);
  }
}

std::vector<Symmetry> RotationalModule::symmetries() const { return rotations(d(), !has_height_); }

}  // namespace sympnet::detail
