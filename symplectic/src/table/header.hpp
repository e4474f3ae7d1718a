#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "table/records.hpp"
#include "table/table.hpp"

namespace sympnet::detail {

/// Undoes the doubled quotes and the apostrophe of csv_cell.
std::string unescape_name(std::string_view cell);

struct Header {
  std::size_t index = 0;  ///< Of its record.
  std::vector<std::string> names;
};

/// Picks the header from the titles, comments and units above the first `row` of data.
std::optional<Header> find_header(std::span<const Record> above, const Record& row, char separator,
                                  const HeaderTest& expected);

}  // namespace sympnet::detail
