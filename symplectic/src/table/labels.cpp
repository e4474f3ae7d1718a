#include "table/labels.hpp"

#include <algorithm>
#include <set>

#include "table/cells.hpp"

namespace sympnet::detail {
namespace {

std::optional<double> count_in(std::string_view cell) {
  return std::ranges::all_of(cell, is_digit) ? number_in(cell) : std::nullopt;
}

}  // namespace

Numbering numbering_of(const Record& record) {
  double last = -1, count = 0;
  for (const std::string_view cell : record.cells) {
    if (!parse_number(cell)) continue;
    const std::optional<double> number = count_in(cell);
    if (!number || *number <= last) return Numbering::none;
    last = *number;
    ++count;
  }
  if (count < 2 || last > 4 * count) return Numbering::none;
  return last == count - 1 ? Numbering::from_zero : Numbering::rising;
}

bool have_row_labels(std::span<const Record> rows) {
  std::set<std::string_view> texts;
  double last = -1;
  for (const Record& row : rows) {
    if (row.comment) continue;
    if (!parse_number(row.cells[0]) && !parse_moment(row.cells[0])) {
      if (!texts.insert(row.cells[0]).second) return false;
      continue;
    }
    const std::optional<double> number = count_in(row.cells[0]);
    if (!number || *number <= last) return false;
    last = *number;
  }
  return true;
}

}  // namespace sympnet::detail
