#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "data/table.hpp"

namespace sympnet::detail {

/// The columns to read, counted from 0.
struct Selection {
  std::optional<std::size_t> time;   ///< Of numbers or of dates.
  std::optional<std::size_t> label;  ///< Of text that sorts the rows into groups.
  std::vector<std::size_t> values;
};

/// The chosen columns of a file, as finite numbers in the file's order.
struct DataRows {
  std::vector<double> values;        ///< rows × chosen values.
  std::vector<double> times;         ///< Empty without a time column.
  std::vector<std::uint32_t> group;  ///< Of each row, numbered by first appearance.
  std::vector<std::string> labels;   ///< Of each group. Empty without a label column.
  std::vector<std::uint32_t> lines;  ///< Of each row, for messages.
  std::string time_unit;             ///< "days" or "s" if the times were dates.
};

DataRows read_rows(const Table& table, const Selection& columns);

}  // namespace sympnet::detail
