#pragma once

#include <sympnet/sympnet.hpp>

namespace examples {

using namespace sympnet;

inline Var henon_heiles(const Var& p, const Var& q) {
  return 0.5 * (dot(p, p) + dot(q, q)) + square(q[0]) * q[1] - square(q[1]) * q[1] / 3;
}

inline const bool henon_heiles_registered =
    register_system("henon-heiles", {.d = 2, .hamiltonian = henon_heiles, .separable = true});

}  // namespace examples
