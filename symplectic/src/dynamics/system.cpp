#include <sympnet/autodiff/plan.hpp>
#include <sympnet/nn/detail/registry.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/module.hpp>
#include <sympnet/symplectic/system.hpp>

#include "dynamics/states.hpp"
#include "dynamics/verlet.hpp"
#include "require.hpp"

namespace sympnet {
namespace {

Var pendulum_energy(const Var& p, const Var& q) { return 0.5 * square(p[0]) - cos(q[0]); }

/// Unit masses, lengths and gravity.
Var double_pendulum_energy(const Var& p, const Var& q) {
  const Var angle = q[0] - q[1];
  const Var kinetic = (square(p[0]) + 2 * square(p[1]) - 2 * p[0] * p[1] * cos(angle)) /
                      (2 + 2 * square(sin(angle)));
  return kinetic - 2 * cos(q[0]) - cos(q[1]);
}

/// Three unit masses in a plane, with q = (x₁, y₁, x₂, y₂, x₃, y₃).
Var three_body_energy(const Var& p, const Var& q) {
  const Var to_next = q - concat({slice(q, 2, 6), slice(q, 0, 2)});
  return 0.5 * dot(p, p) - sum(1 / sqrt(sum(reshape(square(to_next), {3, 2}), 1)));
}

detail::Registry<System>& system_registry() {
  static detail::Registry<System> registry("system",
                                           {{"pendulum", {1, pendulum_energy, true}},
                                            {"double-pendulum", {2, double_pendulum_energy, false}},
                                            {"three-body", {6, three_body_energy, true}}});
  return registry;
}

}  // namespace

void detail::validate(const System& system) {
  in_range("a system's d", system.d, 1, limits::dimension);
  if (!system.hamiltonian) fail("the system has no Hamiltonian");
}

Var detail::record_energy(const System& system, const Var& x) {
  const State state = split(x);
  const Var energy = system.hamiltonian(state.p, state.q);
  if (energy.size() != 1) {
    fail("a Hamiltonian must give one number, not shape {}", to_string(energy.shape()));
  }
  return reshape(energy, {});
}

System find_system(const std::string& name) { return system_registry().get(name); }
std::vector<std::string> system_names() { return system_registry().names(); }

bool register_system(const std::string& name, System system) {
  detail::validate(system);
  system_registry().add(name, std::move(system));
  return true;
}

std::vector<double> energies(const System& system, const Array& states) {
  detail::validate(system);
  const std::size_t count = detail::count_states(states, system.d);
  Tape tape;
  const Var x = tape.samples(make_array({count, 2 * system.d}, {states.data(), states.size()}));
  Plan<double> plan({x}, {detail::record_energy(system, x)});
  plan.run();
  std::vector<double> result(count, plan.output(0)[0]);  // A constant H is not per-sample.
  if (plan.output(0).size() >= count) std::copy_n(plan.output(0).begin(), count, result.begin());
  return result;
}

}  // namespace sympnet
