#pragma once

#include <optional>
#include <sympnet/symplectic/data_files.hpp>
#include <vector>

#include "data/table.hpp"

namespace sympnet::detail {

/// The columns to read, counted from 0.
struct ColumnChoice {
  std::optional<std::size_t> time;
  bool time_is_counter = false;  ///< A map's `step` column, which only orders its rows.
  std::optional<std::size_t> trajectory;
  std::vector<std::size_t> values;  ///< p, q, and then dp, dq if asked for.
};

enum class ColumnPurpose { trajectories, derivatives };

/// Applies the options, and finds by name what they leave open.
ColumnChoice choose_columns(const Schema& schema, const ReadOptions& options,
                            ColumnPurpose purpose);

}  // namespace sympnet::detail
