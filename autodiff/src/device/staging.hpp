#pragma once

#include "device/segments.hpp"
#include "device/tiles.hpp"

namespace sympnet::detail {

/// A sweep whose accumulates have become stores to rows of local memory, with their first row as
/// the target. An accumulate in `order` now stands for adding up flushes[target].
struct StagedSweep {
  std::vector<ValueId> order;
  std::vector<Tiles> flushes;
  Slots slots;
  std::size_t rows = 0;  // The most that are in use at once.
};

/// Appends the new instructions to the program.
StagedSweep stage_sums(Program& program, const std::vector<Segment>& segments,
                       std::size_t most_rows);

}  // namespace sympnet::detail
