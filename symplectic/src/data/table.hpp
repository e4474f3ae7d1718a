#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "data/records.hpp"

namespace sympnet::detail {

/// What is known of a file's columns before its rows are read.
struct Schema {
  std::string source;              ///< The file's name, for messages.
  std::size_t width = 0;           ///< The number of columns.
  std::vector<std::string> names;  ///< One per column, or none without a header.
  std::vector<bool> is_text;       ///< One per column of a table.
  bool indexed = false;  ///< Whether the first column holds row labels, as pandas and R write.
  std::size_t line = 0;  ///< Of the header, or else of the first row. 0 in a binary file.

  /// Such as `orbit.csv, line 3, column 2 ("px")`.
  std::string place(std::size_t at_line, std::optional<std::size_t> column = {}) const;
};

/// A text table whose encoding, separator, header and first row have been found.
class Table {
 public:
  Table(std::string bytes, const std::string& source);

  const Schema& schema() const { return schema_; }
  char separator() const { return separator_; }

  /// Visits the rows of data, each of which has a cell for every column.
  void for_each_row(const std::function<void(const Record&)>& visit) const;

 private:
  std::string text_;
  Schema schema_;
  char separator_ = ',';
  std::size_t first_offset_ = 0;
  std::size_t first_line_ = 1;
};

}  // namespace sympnet::detail
