#pragma once

#include <functional>
#include <string>
#include <sympnet/autodiff/tape.hpp>
#include <vector>

namespace sympnet {

/// A Hamiltonian system, given by H alone: ṗ = −∂H/∂q and q̇ = ∂H/∂p come from the tape.
struct System {
  std::size_t d = 1;
  std::function<Var(const Var& p, const Var& q)> hamiltonian;
  bool separable = false;  ///< H = T(p) + V(q), so that integrators need not iterate.
};

/// "pendulum", "double-pendulum" and "three-body" as in the paper, or a registered system.
System find_system(const std::string& name);
std::vector<std::string> system_names();

/// Makes `system` known to the command line. Returns true, so that it can initialise a global.
bool register_system(const std::string& name, System system);

/// H at each of `states`, which is states × 2d or one state.
std::vector<double> energies(const System& system, const Array& states);

}  // namespace sympnet
