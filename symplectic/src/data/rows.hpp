#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "data/columns.hpp"
#include "data/table.hpp"

namespace sympnet::detail {

/// The chosen columns of a file, as finite numbers in the file's order.
struct DataRows {
  std::vector<double> values;             ///< rows × chosen values.
  std::vector<double> times;              ///< Empty without a time column.
  std::vector<std::uint32_t> trajectory;  ///< Of each row, numbered by first appearance.
  std::vector<std::uint32_t> lines;       ///< Of each row, for messages.
  std::string time_unit;                  ///< "days" or "s" if the times were dates.
};

DataRows read_rows(const Table& table, const ColumnChoice& columns);

}  // namespace sympnet::detail
