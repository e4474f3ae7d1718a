#include "table/table.hpp"

#include <fmt/format.h>

#include "table/encoding.hpp"
#include "table/rows.hpp"

namespace sympnet::detail {

std::string Schema::place(std::size_t at_line, std::optional<std::size_t> column) const {
  std::string text = source;
  if (at_line > 0) text += fmt::format(", {} {}", line > 0 ? "line" : "row", at_line);
  if (!column) return text;
  text += fmt::format(", column {}", *column + 1);
  if (*column < names.size() && !names[*column].empty()) {
    text += fmt::format(" ({})", excerpt(names[*column]));
  }
  return text;
}

DataRows read_table(std::string bytes, const std::string& source, const HeaderTest& expected,
                    const std::function<Selection(const Schema&)>& select) {
  const std::string text = decode_text(std::move(bytes), source);
  const TableLayout layout = find_layout(text, source, expected);
  return read_rows(text, layout, select(layout.schema));
}

}  // namespace sympnet::detail
