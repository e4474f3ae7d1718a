#pragma once

// First guesses of the state behind signals, from a linear model of their delays.

#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

struct ModeCounts {
  std::size_t likeliest;  ///< Where the singular values of the delays fall most.
  std::size_t most;       ///< That stand out from their floor.
};
ModeCounts count_modes(const Dataset& signals);

/// `signals` with a state of that many modes. Each is a pair (p, q) that turns as an oscillator
/// does, and whose q the signals show.
Dataset with_modes(Dataset signals, std::size_t modes);

}  // namespace sympnet::detail
