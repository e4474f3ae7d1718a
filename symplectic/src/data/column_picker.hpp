#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <vector>

#include "table/table.hpp"

namespace sympnet::detail {

/// Columns of a file, counted from 0.
using ColumnList = std::vector<std::size_t>;

/// Hands out each column of a file at most once. A `flag` names the role, in messages too.
class ColumnPicker {
 public:
  using NameList = std::initializer_list<std::string_view>;

  explicit ColumnPicker(const Schema& schema);

  const Schema& schema() const { return *schema_; }
  /// The column's name in lower case and without its unit. The file must have names.
  const std::string& bare(std::size_t column) const { return bare_[column]; }

  /// The column that `wanted` names or numbers, whether it is free or not.
  std::size_t find(std::string_view wanted, const char* flag) const;
  std::size_t claim(std::size_t column, const char* flag);
  std::size_t take(std::string_view wanted, const char* flag) {
    return claim(find(wanted, flag), flag);
  }
  /// The name of an array stands for all its columns.
  ColumnList take_all(const std::vector<std::string>& wanted, const char* flag);

  /// The free column with one of these names, or else with one of the `others`.
  std::optional<std::size_t> take_usual(NameList names, NameList others, const char* flag);

  /// The free column of numbers with one of these names, if there is just one.
  std::optional<std::size_t> take_numbers(NameList names, const char* flag);

  bool has(std::string_view bare) const;
  ColumnList free_columns() const;
  /// The free columns that hold numbers, and are not the labels of the rows.
  ColumnList free_numbers() const;

  /// The header's place and a list of columns, for messages.
  std::string place() const { return schema_->place(schema_->line); }
  std::string list(const ColumnList& columns) const;

  /// The first of `found`, which must be the only one.
  std::size_t only(const ColumnList& found, const char* flag) const;

 private:
  const Schema* schema_;
  std::vector<std::string> bare_;
  std::vector<const char*> roles_;
};

}  // namespace sympnet::detail
