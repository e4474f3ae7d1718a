#pragma once

#include "table/table.hpp"

namespace sympnet::detail {

/// How the text of a table is laid out.
struct TableLayout {
  Schema schema;
  char separator = ',';
  std::size_t first_offset = 0;  ///< Of the first row of data.
  std::size_t first_line = 1;
};

/// Finds the separator, the header and the first row from the top of the text.
TableLayout find_layout(std::string_view text, const std::string& source,
                        const HeaderTest& expected);

}  // namespace sympnet::detail
