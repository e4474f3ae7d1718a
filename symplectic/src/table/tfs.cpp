#include "table/tfs.hpp"

#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>

#include "table/header.hpp"

namespace sympnet::detail {
namespace {

/// The cells after the mark that starts a line, with or without a blank between.
std::vector<std::string_view> cells_after_mark(const Record& record) {
  std::vector<std::string_view> cells = record.cells;
  cells[0].remove_prefix(1);
  if (cells[0].empty()) cells.erase(cells.begin());
  return cells;
}

}  // namespace

std::optional<TfsHeader> find_tfs_header(std::string_view text, const std::string& source) {
  RecordReader reader(text, blank_separator);
  Record record;
  const auto next = [&] {
    while (reader.next(record)) {
      if (!record.comment) return true;
    }
    record = {};
    return false;
  };
  const auto marked = [&](char mark) {
    return !record.cells.empty() && record.cells[0].starts_with(mark);
  };
  bool described = false;
  while (next() && marked('@')) described = true;
  if (!marked('*')) return {};

  TfsHeader header{.line = record.line};
  for (const std::string_view cell : cells_after_mark(record))
    header.names.push_back(unescape_name(cell));
  next();
  if (marked('$')) {
    const std::vector<std::string_view> types = cells_after_mark(record);
    if (types.empty() || !types[0].starts_with('%')) return {};
    if (types.size() != header.names.size()) {
      fail("{}, line {}: there are {} types for the {} names in line {}; give each column one",
           source, record.line, types.size(), header.names.size(), header.line);
    }
    for (const std::string_view type : types)
      header.is_text.push_back(lowercase(type).ends_with('s'));
    next();
  } else if (!described || header.names.empty()) {
    return {};  // A star may as well start a title.
  }
  if (record.cells.empty()) fail("{} has no rows of numbers below its header", source);
  header.first_row = std::move(record);
  return header;
}

}  // namespace sympnet::detail
