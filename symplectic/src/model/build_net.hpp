#pragma once

#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

/// What a net gets besides its Architecture.
struct NetExtras {
  std::vector<double> rates;  ///< Of the positions, as in circle_features; empty for no angles.
  bool torque = false;        ///< See PeriodicShear.
  /// For a module that sees no pairs: the rates of all the entries that it moves.
  std::vector<double> state_rates;
};

/// Throws, and says why, if there are angles and the modules cannot be exactly periodic in them.
SympNet build_net(const Architecture& architecture, std::size_t d, const NetExtras& extras,
                  std::uint64_t seed);

}  // namespace sympnet::detail
