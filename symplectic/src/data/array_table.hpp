#pragma once

#include <sympnet/symplectic/detail/data_source.hpp>

#include "table/table.hpp"

namespace sympnet::detail {

/// Arrays seen as the columns of a table, in blocks of rows that are each a trajectory.
struct ArrayTable {
  struct Column {
    const NamedArray* of;
    std::size_t offset, block_stride, row_stride;
  };
  Schema schema;
  std::size_t blocks = 1, rows = 0;
  std::vector<Column> columns;
};

/// An array of states × columns, or trajectories × states × columns. The columns have no names.
ArrayTable table_of_array(const NamedArray& named, const std::string& source);

/// Arrays side by side: p of states × 2 gives the columns p1 and p2. An array that lacks the axis
/// of states or of trajectories is repeated along it.
ArrayTable table_of_arrays(const std::vector<NamedArray>& arrays, const std::string& source);

/// Adds the chosen columns to `rows`, in groups from `first_group` on. Returns the next group.
std::uint32_t append_rows(const ArrayTable& table, const Selection& columns,
                          std::uint32_t first_group, DataRows& rows);

}  // namespace sympnet::detail
