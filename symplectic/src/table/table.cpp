#include "table/table.hpp"

#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "table/encoding.hpp"
#include "table/rows.hpp"

namespace sympnet::detail {
namespace {

/// The length of the whole lines that start `bytes`, if possible with no quoted cell left open.
std::size_t whole_lines(std::string_view bytes) {
  std::size_t any = 0, closed = 0;
  bool quoted = false;
  for (std::size_t i = 0; i + 1 < bytes.size(); ++i) {
    quoted ^= bytes[i] == '"';
    if (bytes[i] != '\n' && (bytes[i] != '\r' || bytes[i + 1] == '\n')) continue;
    any = i + 1;
    if (!quoted) closed = any;
  }
  return closed > 0 && any - closed < limits::line_bytes ? closed : any;
}

}  // namespace

std::string Schema::row_name(std::size_t at_line) const {
  if (in_memory) return fmt::format("row {}", at_line - 2);
  return fmt::format("{} {}", line > 0 ? "line" : "row", at_line);
}

std::string Schema::place(std::size_t at_line, std::optional<std::size_t> column) const {
  std::string text = source;
  if (at_line > (in_memory ? 1 : 0)) text += ", " + row_name(at_line);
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

void read_table_in_parts(std::string bytes, const std::function<bool(std::string&)>& more,
                         const std::string& source, const HeaderTest& expected,
                         const std::function<Selection(const Schema&)>& select,
                         const std::function<void(const DataRows&)>& take) {
  TableLayout layout;
  Selection selection;
  for (std::size_t line = 1, part = 0; part == 0 || !bytes.empty(); ++part) {
    std::size_t length = whole_lines(bytes);
    if (!more(bytes)) length = bytes.size();
    if (length == 0 && !bytes.empty()) {
      fail("{}, line {} is longer than the limit of {} bytes", source, line, limits::line_bytes);
    }
    const std::string text = decode_text(bytes.substr(0, length), source, line);
    bytes.erase(0, length);
    if (part == 0) {
      layout = find_layout(text, source, expected);
      selection = select(layout.schema);
    }
    take(read_rows(text, layout, selection));
    layout.first_offset = 0;
    layout.first_line = line += std::ranges::count(text, '\n');
  }
}

}  // namespace sympnet::detail
