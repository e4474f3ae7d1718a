#pragma once

#include "generate/routine.hpp"

namespace sympnet::detail {

/// Operations on single vectors. Only carried values pass from one section to the next in
/// registers.
struct Section {
  std::vector<Operation> operations;
  std::size_t repeats = 1;
  std::size_t carried = 0;  // Registers that hold carried values.
};

/// The routine for a tile of `vectors` vectors. Each operation is repeated for every vector, and in
/// a loop for several turns at once. A loop with a cut is staggered.
std::vector<Section> unroll(const Routine& routine, std::size_t vectors, const Target& target);

/// Whether the operation reads the same in every turn of its loop.
inline bool is_invariant(const Operation& operation) {
  return operation.code == Opcode::read && operation.place.stride == 0;
}

/// How many values are still needed after each operation, but for the invariant ones.
std::vector<std::uint32_t> live_counts(const std::vector<Operation>& operations);

}  // namespace sympnet::detail
