#pragma once

#include <optional>

#include "table/records.hpp"

namespace sympnet::detail {

/// The top of a table in MAD's Table File System: `@ NAME %s "value"` lines, a `* A B C` line of
/// names, and a `$ %d %le %le` line of types. Blanks separate the cells.
struct TfsHeader {
  std::vector<std::string> names;
  std::vector<bool> is_text;  ///< Empty without a line of types.
  std::size_t line = 0;       ///< Of the names.
  Record first_row;
};

/// Nothing if the text is not of that form.
std::optional<TfsHeader> find_tfs_header(std::string_view text, const std::string& source);

}  // namespace sympnet::detail
