#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "data/records.hpp"

namespace sympnet::detail {

/// A name in lower case, without the unit after it: "px" for "Px (kg m/s)".
std::string bare_name(std::string_view name);

/// What follows the p or q of a bare name: "x" for "p_x".
std::string coordinate_of(std::string_view bare);

struct Header {
  std::size_t index = 0;  ///< Of its record.
  std::vector<std::string> names;
};

/// Picks the header from the titles, comments and units above the first `row` of data.
std::optional<Header> find_header(std::span<const Record> above, const Record& row, char separator);

}  // namespace sympnet::detail
