#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "table/table.hpp"

/// The text of one cell as a number or a date, whatever the locale.
namespace sympnet::detail {

inline bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

struct Number {
  double value = 0;
  char decimal_mark = 0;   ///< '.', ',' or none.
  bool ambiguous = false;  ///< As in 1,234 or 1.234, where the mark could group thousands.
};

/// Accepts either decimal mark, grouped thousands and Fortran's exponents. Overflow gives infinity.
std::optional<Number> parse_number(std::string_view text);

/// Whether this is one of the words for a missing or non-finite value, such as NaN or #N/A.
bool is_missing_value(std::string_view text);

/// Whether a spreadsheet would run this text.
bool is_formula(std::string_view text);

/// A date, a time of day or both.
struct Moment {
  /// Days since 1970, reading 01/02/2024 either way. None where that reading is no date.
  std::optional<std::int32_t> day_first, month_first;
  std::int64_t nanoseconds = 0;  ///< Since that day's midnight in UTC.
  bool has_date = false;
};

std::optional<Moment> parse_moment(std::string_view text);

}  // namespace sympnet::detail
