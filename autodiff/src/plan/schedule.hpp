#pragma once

#include "plan/groups.hpp"

namespace sympnet::detail {

/// The order of a program's instructions and the place of their values. A run does each stage's
/// shared instructions and then sweeps its per-sample ones over the tiles.
struct Schedule {
  /// The totals of one packing, side by side, so that one call folds them all.
  struct Totals {
    std::size_t offset = 0;  // In the shared memory.
    std::size_t accumulator_offset = 0;
    std::size_t count = 0;
  };

  /// Consecutive instructions.
  struct Stretch {
    ValueId begin, end;
  };

  struct Stage {
    std::vector<Stretch> shared;
    std::vector<ValueId> sweep;
    std::vector<std::uint32_t> places;  // Where each value of the sweep starts, in vectors.
    std::vector<Group> shared_groups, sweep_groups;
    Totals totals[3];  // By log2 of the packing.
  };

  Target target;  // Of the groups.
  std::vector<Stretch> fixed;
  std::vector<Stage> stages;
  std::vector<std::uint32_t> offsets;  // Of each shared value.
  std::size_t shared_size = 0;
  std::size_t tile_width = tile_vectors;  // The most vectors of samples in a tile.
  std::size_t tile_size = 0;              // In vectors.
  std::size_t packing_rows = 0;           // Scratch for the packed factor of an outer product.
  std::size_t accumulator_size = 0;
  std::size_t worker_size = 0;  // Of all that a thread keeps.
};

std::vector<ValueId> spelled_out(const std::vector<Schedule::Stretch>& stretches);

/// Groups instructions for generated code, if the target has any.
Schedule make_schedule(const Program& program, std::size_t lanes, const Target& target);

constexpr std::size_t round_up(std::size_t value, std::size_t unit) {
  return (value + unit - 1) / unit * unit;
}

}  // namespace sympnet::detail
