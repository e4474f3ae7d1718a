#include "device/tiles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sympnet/autodiff/detail/device.hpp>

namespace sympnet::detail {
namespace {

std::size_t tile_count(const Products& products, TileShape shape) {
  std::size_t count = 0;
  for (const auto& [rows, multipliers] : products) {
    count += groups_for(rows.size(), shape.rows) * groups_for(multipliers.size(), shape.columns);
  }
  return count;
}

/// Large tiles load less for each product, and small ones keep all threads busy.
TileShape cheapest_shape(const Products& products) {
  constexpr std::size_t load_cost = 2;  // In multiply-adds.
  constexpr TileShape shapes[] = {{4, 4}, {4, 3}, {3, 3}, {4, 2}, {2, 2}, {1, 1}};
  const auto cost = [&](TileShape shape) {
    return groups_for(tile_count(products, shape), sweep_lanes) *
           (shape.rows * shape.columns + load_cost * (shape.rows + shape.columns));
  };
  return *std::ranges::min_element(shapes, {}, cost);
}

}  // namespace

std::string TileShape::function_name() const {
  return fmt::format("add_tiles_{}x{}", rows, columns);
}

// The table has a line of `tiles` numbers for each row of a tile, for each column, and for each
// product. Those of a product are 2·slot, plus 1 if nothing has added to the slot yet, or −1. All
// loads come before the stores, so that they wait together.
std::string TileShape::function_text() const {
  return fmt::format(R"(
FUNCTION void {name}(LOCAL const real* staged, GLOBAL const int* RESTRICT table, int tiles,
                            GLOBAL real* sums, int round) {{
  for (int t = LANE; t < tiles; t += {lanes}) {{
    LOCAL const real* rows[{R} + {C}];
    real sum[{R} * {C}];
#pragma unroll
    for (int e = 0; e < {R} + {C}; ++e) rows[e] = staged + table[e * tiles + t] * PITCH;
#pragma unroll
    for (int e = 0; e < {R} * {C}; ++e) sum[e] = 0;
    UNROLL_2
    for (int n = 0; n < {lanes}; n += 4) {{
      real x[{R} + {C}][4];
#pragma unroll
      for (int e = 0; e < 4 * ({R} + {C}); ++e) x[e / 4][e % 4] = rows[e / 4][n + e % 4];
#pragma unroll
      for (int k = 0; k < 4; ++k) {{
#pragma unroll
        for (int e = 0; e < {R} * {C}; ++e) sum[e] += x[e / {C}][k] * x[{R} + e % {C}][k];
      }}
    }}
    int out[{R} * {C}];
#pragma unroll
    for (int e = 0; e < {R} * {C}; ++e) {{
      out[e] = table[({R} + {C} + e) * tiles + t];
      sum[e] += out[e] >= 0 && ((out[e] & 1) == 0 || round > 0) ? sums[out[e] >> 1] : 0;
    }}
#pragma unroll
    for (int e = 0; e < {R} * {C}; ++e) {{
      if (out[e] >= 0) sums[out[e] >> 1] = sum[e];
    }}
  }}
}}
)",
                     fmt::arg("name", function_name()), fmt::arg("lanes", sweep_lanes),
                     fmt::arg("R", rows), fmt::arg("C", columns));
}

// Neighbouring threads take neighbouring rows and slots, so their loads use different banks and
// their stores merge.
Tiles make_tiles(const Products& products, Slots& slots) {
  const TileShape shape = cheapest_shape(products);
  const std::size_t count = tile_count(products, shape), factors = shape.rows + shape.columns;
  std::vector<int> table(factors * count, row_of_ones);
  std::vector<const Cell*> totals(shape.rows * shape.columns * count);
  std::size_t tile = 0;
  for (const auto& [rows, multipliers] : products) {
    const std::size_t down = groups_for(rows.size(), shape.rows);
    const std::size_t across = groups_for(multipliers.size(), shape.columns);
    for (std::size_t n = 0; n < down * across; ++n, ++tile) {
      for (std::size_t r = 0, i = n % down; i < rows.size(); ++r, i += down) {
        table[r * count + tile] = rows[i];
        for (std::size_t c = 0, j = n / down; j < multipliers.size(); ++c, j += across) {
          table[(shape.rows + c) * count + tile] = multipliers[j].row;
          totals[(r * shape.columns + c) * count + tile] = &multipliers[j].totals[i];
        }
      }
    }
  }
  for (const Cell* total : totals) {
    if (total == nullptr) {
      table.push_back(-1);
      continue;
    }
    const auto [slot, fresh] = slots.try_emplace({total->value, total->index}, slots.size());
    table.push_back(2 * slot->second + (fresh ? 1 : 0));
  }
  return {shape, count, std::move(table)};
}

}  // namespace sympnet::detail
