#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <sympnet/symplectic/detail/data_source.hpp>
#include <vector>

/// Text tables as people save them: encodings, separators, headers, numbers and dates. It knows
/// nothing of what the columns mean. Other folders include this header and no other of this one.
namespace sympnet::detail {

/// Whether a row of whole numbers may be a header that numbers the columns.
enum class Numbering { none, rising, from_zero };

/// What is known of a file's columns before its rows are read.
struct Schema {
  std::string source;              ///< The file's name, for messages.
  std::size_t width = 0;           ///< The number of columns.
  std::vector<std::string> names;  ///< One per column, or none without a header.
  std::vector<bool> is_text;       ///< One per name. Also set for a parameter among arrays.
  bool indexed = false;  ///< Whether the first column holds row labels, as pandas and R write.
  std::size_t line = 0;  ///< Of the header, or else of the first row. 0 in a binary file.
  Numbering numbering = Numbering::none;  ///< Of the first row, where there is no other header.
  std::vector<std::string> arrays;        ///< Of each column, in a file of named arrays.
  std::vector<std::string> notes;         ///< What was assumed, a line each.
  bool in_memory = false;                 ///< A data frame, whose row 0 stands for line 2.

  /// Such as "line 3", or "row 3" where there is no text.
  std::string row_name(std::size_t at_line) const;

  /// Such as `orbit.csv, line 3, column 2 ("px")`.
  std::string place(std::size_t at_line, std::optional<std::size_t> column = {}) const;
};

/// The columns to read, counted from 0.
struct Selection {
  std::optional<std::size_t> time;   ///< Of numbers or of dates.
  std::optional<std::size_t> label;  ///< Of text that sorts the rows into groups.
  std::vector<std::size_t> values;
  /// Columns that say something of a row and may hold any text, with the number for each text.
  std::map<std::size_t, double (*)(std::string_view)> marks;
  bool keep_missing = false;  ///< Reads a missing value or time as NaN, instead of refusing it.
};

/// The chosen columns of a file, in the file's order.
struct DataRows {
  std::vector<double> values;        ///< rows × chosen values.
  std::vector<double> times;         ///< Empty without a time column.
  std::vector<std::uint32_t> group;  ///< Of each row, numbered by first appearance.
  std::vector<std::string> labels;   ///< Of each group. Empty without a label column.
  std::vector<std::uint32_t> lines;  ///< Of each row, for messages.
  std::string time_unit;             ///< "days" or "s" if the times were dates.
  std::map<std::size_t, std::vector<double>> marks;  ///< Of each row, by column.
  /// By line, how a missing value would have been refused. Of several such rows in a row within a
  /// group, only the first is here.
  std::map<std::uint32_t, std::string> missing;
};

/// Whether these are names that the caller expects. They mark the header among titles and comments.
using HeaderTest = std::function<bool(const std::vector<std::string>&)>;

/// Decodes a table, shows its columns to `select`, and reads those that it returns.
DataRows read_table(std::string bytes, const std::string& source, const HeaderTest& expected,
                    const std::function<Selection(const Schema&)>& select);

/// The same in bounded memory, for text that is not wide. `more` appends the next bytes to those
/// given, and is false at the end. Each part numbers its own groups.
void read_table_in_parts(std::string bytes, const std::function<bool(std::string&)>& more,
                         const std::string& source, const HeaderTest& expected,
                         const std::function<Selection(const Schema&)>& select,
                         const std::function<void(const DataRows&)>& take);

/// As read_table, for columns in memory.
DataRows read_columns(const std::vector<NamedColumn>& columns, const std::string& source,
                      const std::function<Selection(const Schema&)>& select);

/// Whether these are the first bytes of UTF-16 or UTF-32.
bool is_wide_text(std::string_view bytes);

// The text of names and cells, whatever the locale.

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Without blanks at either end, Unicode's no-break and zero-width spaces included.
std::string_view trim(std::string_view text);
std::string lowercase(std::string_view text);

/// A name in lower case, without the unit after it: "px" for "Px (kg m/s)".
std::string bare_name(std::string_view name);

/// The number that a cell with this text holds.
std::optional<double> number_in(std::string_view text);

/// With blanks for its control characters, so that it stays on one line.
std::string printable_name(std::string_view text);

/// Quoted, shortened and free of control characters, for a message.
std::string excerpt(std::string_view text);

/// Names with commas between them, and only the first few of many.
std::string short_list(std::span<const std::string> names);

}  // namespace sympnet::detail
