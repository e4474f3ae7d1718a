#pragma once

// Sums over the samples of a group. Its threads write the factors to rows of local memory, a column
// for each sample. Then each thread adds up a tile of the products along those rows. No atomics are
// used, so the order of every sum is fixed.

#include <map>
#include <string>
#include <vector>

#include "program/cells.hpp"

namespace sympnet::detail {

/// The threads of a group, and so its samples.
inline constexpr std::size_t sweep_lanes = 64;

/// Row 0 holds 1 for each real sample, which makes a plain sum a product too.
inline constexpr int row_of_ones = 0;

/// Products to add up: for each list of rows, the rows that it is multiplied with.
struct Multiplier {
  int row;
  Cells totals;  // One for each row of the list.
};
using Products = std::map<std::vector<int>, std::vector<Multiplier>>;

/// Where in a group's partial sums each entry of a total lies, by its value and index.
using Slots = std::map<std::pair<ValueId, std::uint32_t>, int>;

struct TileShape {
  std::size_t rows, columns;
  auto operator<=>(const TileShape&) const =
      default;  // NOLINT(modernize-use-nullptr): a false alarm.

  std::string function_name() const;

  /// Defines `NAME(staged, table, tiles, sums, round)`, which needs the macro PITCH.
  std::string function_text() const;
};

struct Tiles {
  TileShape shape;
  std::size_t count;
  std::vector<int> table;
};

/// Covers the products with tiles of the cheapest shape, and gives new totals their slots.
Tiles make_tiles(const Products& products, Slots& slots);

}  // namespace sympnet::detail
