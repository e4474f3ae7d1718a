#include "table/header.hpp"

#include <algorithm>
#include <array>
#include <sympnet/symplectic/limits.hpp>
#include <utility>

#include "table/cells.hpp"

namespace sympnet::detail {
namespace {

using HeaderNames = std::vector<std::string>;

/// Between blanks, the words of "p (kg m/s)" or "t / s" stay one name.
HeaderNames names_from(const Record& record, char separator) {
  HeaderNames names;
  int open_brackets = 0;
  bool after_slash = false;
  for (const std::string_view cell : record.cells) {
    const bool unit = open_brackets > 0 || after_slash || cell.starts_with('(') ||
                      cell.starts_with('[') || cell == "/";
    if (separator == blank_separator && unit && !names.empty()) {
      names.back() += ' ' + unescape_name(cell);
    } else {
      names.push_back(unescape_name(cell));
    }
    for (const char c : cell) open_brackets += (c == '(' || c == '[') - (c == ')' || c == ']');
    after_slash = cell == "/";
  }
  return names;
}

HeaderNames split_names(std::string_view text, char separator) {
  Record record;
  return RecordReader(text, separator).next(record) ? names_from(record, separator) : HeaderNames{};
}

/// Names that hold single spaces, set apart by longer runs.
HeaderNames split_at_wide_blanks(std::string_view text) {
  HeaderNames names;
  for (text = trim(text); !text.empty();) {
    const std::size_t end = std::min(text.find("  "), text.size());
    names.push_back(unescape_name(text.substr(0, end)));
    text = trim(text.substr(end));
  }
  return names;
}

/// The ways to read a record as names, the likeliest first. A header, above all one in a comment,
/// need not use the rows' separator.
std::vector<HeaderNames> readings_of(const Record& record, char separator) {
  std::vector<HeaderNames> readings;
  const auto add_splits_of = [&](std::string_view text) {
    // Blanks come last, since they would leave the commas of "a, b" in the names.
    for (const char other :
         {separator == blank_separator ? ',' : separator, ',', ';', '\t', blank_separator}) {
      readings.push_back(split_names(text, other));
    }
    readings.push_back(split_at_wide_blanks(text));
  };
  if (!record.comment) readings.push_back(names_from(record, separator));
  if (const std::size_t colon = record.text.find(':'); colon != std::string_view::npos) {
    // As in "# columns: t a b".
    add_splits_of(record.text.substr(colon + 1));
  }
  add_splits_of(record.text);
  return readings;
}

/// A unit or a ruler, as found between a header and its rows.
bool is_header_trimming(const std::string& name) {
  static constexpr std::array<std::string_view, 12> units = {
      "s", "ms", "sec", "day", "days", "m", "cm", "mm", "km", "au", "rad", "deg"};
  return name.find_first_not_of("-=_:+ ") == std::string::npos || name[0] == '(' ||
         name[0] == '[' || name.find('/') != std::string::npos ||
         std::find(units.begin(), units.end(), lowercase(name)) != units.end();
}

/// A number, a time of day, "key:" or "key=value".
bool is_no_name(const std::string& word) {
  const auto letter = [](char c) { return is_letter(c) || static_cast<unsigned char>(c) >= 0x80; };
  return !word.empty() && (std::ranges::none_of(word, letter) || parse_number(word) ||
                           parse_moment(word) || word.ends_with(':') || word.ends_with(',') ||
                           bare_name(word).find('=') != std::string::npos);
}

/// Kinds of line that may be the header, the least likely first.
enum class Likeness {
  none,
  units,
  comment,
  timed_comment,
  expected_misfit,
  words,
  expected_comment,
  expected
};

/// How much `names` looks like the header of rows like `row`. `as_row` says that the record
/// was split as they are.
Likeness header_likeness(const HeaderNames& names, const Record& record, bool as_row,
                         const Record& row, const HeaderTest& expected) {
  const bool comment = record.comment;

  std::size_t words = 0, filled = 0;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i].empty()) continue;
    filled = i + 1;
    words += !parse_number(names[i]) && !is_missing_value(names[i]) && !parse_moment(names[i]);
  }
  // R quotes the names of columns and of rows, and puts nothing above the latter.
  const bool row_names = !comment && record.text.starts_with('"') && row.text.starts_with('"');
  const bool fits = filled <= row.cells.size() && names.size() + row_names >= row.filled();
  // Expected names make a header even if the rows do not fit it: then the rows are wrong.
  if (expected(names)) {
    if (comment) return fits ? Likeness::expected_comment : Likeness::none;
    return fits ? Likeness::expected : Likeness::expected_misfit;
  }
  if (!fits || words < std::min<std::size_t>(row.cells.size(), 2) || 2 * words <= row.filled())
    return Likeness::none;
  if (std::all_of(names.begin(), names.end(), is_header_trimming))
    return comment ? Likeness::none : Likeness::units;
  if (!as_row && std::ranges::any_of(names, is_no_name)) return Likeness::none;
  if (!comment) return Likeness::words;
  const std::string first = bare_name(names[0]);
  return first == "t" || first == "time" ? Likeness::timed_comment : Likeness::comment;
}

}  // namespace

std::string unescape_name(std::string_view cell) {
  if (cell.starts_with('\'') && is_formula(cell.substr(1))) cell.remove_prefix(1);
  std::string name;
  for (std::size_t i = 0; i < cell.size(); ++i) {
    name += cell[i];
    if (cell.substr(i).starts_with("\"\"")) ++i;
  }
  return printable_name(name);
}

std::optional<Header> find_header(std::span<const Record> above, const Record& row, char separator,
                                  const HeaderTest& expected) {
  constexpr std::size_t reach = 200;
  std::optional<Header> best;
  Likeness best_likeness = Likeness::none;
  std::size_t bytes = 0;
  for (std::size_t i = above.size();
       i-- > 0 && above.size() - i <= reach && bytes < limits::line_bytes;) {
    bytes += above[i].text.size();
    // A comment above a header is only a comment, even if it holds the expected names.
    if (above[i].comment && best_likeness == Likeness::words) continue;
    bool first_reading = true;
    for (HeaderNames& names : readings_of(above[i], separator)) {
      const bool as_row = std::exchange(first_reading, false) && !above[i].comment;
      // Only a row of the table itself can show a header below it to be a row of units.
      if (!as_row && best_likeness == Likeness::words && best && best->index > i) break;
      const Likeness likeness = header_likeness(names, above[i], as_row, row, expected);
      if (likeness <= best_likeness) continue;
      best_likeness = likeness;
      best = Header{i, std::move(names)};
    }
  }
  return best;
}

}  // namespace sympnet::detail
