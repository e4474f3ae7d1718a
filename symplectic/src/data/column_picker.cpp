#include "data/column_picker.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <sympnet/autodiff/detail/fail.hpp>

#include "data/names.hpp"
#include "table/table.hpp"

namespace sympnet::detail {
namespace {

template <class Test>
ColumnList columns_where(std::size_t width, Test test) {
  ColumnList found;
  for (std::size_t c = 0; c < width; ++c) {
    if (test(c)) found.push_back(c);
  }
  return found;
}

}  // namespace

ColumnPicker::ColumnPicker(const Schema& schema) : schema_(&schema), roles_(schema.width) {
  for (const std::string& name : schema.names) bare_.push_back(bare_name(name));
}

std::size_t ColumnPicker::find(std::string_view wanted, const char* flag) const {
  const std::size_t width = schema_->width;
  wanted = trim(wanted);
  if (std::ranges::all_of(wanted, is_digit)) {
    std::size_t number = 0;
    std::from_chars(wanted.data(), wanted.data() + wanted.size(), number);
    if (number < 1 || number > width) {
      fail("{}: there is no column {} for {}; give a number from 1 to {}", place(), excerpt(wanted),
           flag, width);
    }
    return number - 1;
  }
  if (bare_.empty()) {
    fail("{}: there is no header that names column {}; give {} a column number from 1 to {}",
         place(), excerpt(wanted), flag, width);
  }
  const std::vector<std::string>& names = schema_->names;
  const std::string lower = lowercase(wanted);
  ColumnList found = columns_where(width, [&](std::size_t c) { return names[c] == wanted; });
  if (found.empty()) {
    found = columns_where(
        width, [&](std::size_t c) { return bare_[c] == lower || lowercase(names[c]) == lower; });
  }
  if (found.empty()) {
    fail("{}: no column is named {}; give {} a number or one of {}", place(), excerpt(wanted), flag,
         list(columns_where(width, [](std::size_t) { return true; })));
  }
  return only(found, flag);
}

std::size_t ColumnPicker::claim(std::size_t column, const char* flag) {
  if (roles_[column]) {
    fail("{}: the column is used twice, for {} and for {}; give each its own",
         schema_->place(schema_->line, column), roles_[column], flag);
  }
  roles_[column] = flag;
  return column;
}

ColumnList ColumnPicker::take_all(const std::vector<std::string>& wanted, const char* flag) {
  ColumnList columns;
  for (const std::string& name : wanted) {
    const std::vector<std::string>& arrays = schema_->arrays;
    ColumnList whole =
        columns_where(arrays.size(), [&](std::size_t c) { return arrays[c] == name; });
    if (whole.empty()) whole = {find(name, flag)};
    for (const std::size_t c : whole) columns.push_back(claim(c, flag));
  }
  return columns;
}

std::optional<std::size_t> ColumnPicker::take_usual(NameList names, NameList others,
                                                    const char* flag) {
  for (const NameList& accepted : {names, others}) {
    ColumnList found = columns_where(bare_.size(), [&](std::size_t c) {
      const bool parameter = !schema_->arrays.empty() && schema_->is_text[c];
      return !roles_[c] && !parameter &&
             std::ranges::count(accepted, without_time_unit(bare_[c])) > 0;
    });
    // Beside another time, T is a kinetic energy or a temperature.
    const auto capital_t = [&](std::size_t c) {
      return bare_[c] == "t" && schema_->names[c][0] == 'T';
    };
    if (!std::ranges::all_of(found, capital_t)) std::erase_if(found, capital_t);
    if (!found.empty()) return claim(only(found, flag), flag);
  }
  return {};
}

std::optional<std::size_t> ColumnPicker::take_numbers(NameList names, const char* flag) {
  if (bare_.empty()) return {};
  ColumnList found = free_numbers();
  std::erase_if(found, [&](std::size_t c) { return std::ranges::count(names, bare_[c]) == 0; });
  if (found.size() != 1) return {};
  return claim(found[0], flag);
}

bool ColumnPicker::has(std::string_view bare) const { return std::ranges::count(bare_, bare) > 0; }

ColumnList ColumnPicker::free_columns() const {
  return columns_where(roles_.size(), [&](std::size_t c) { return !roles_[c]; });
}

ColumnList ColumnPicker::free_numbers() const {
  ColumnList columns = free_columns();
  std::erase_if(columns, [&](std::size_t c) {
    return (c == 0 && schema_->indexed) || (!schema_->is_text.empty() && schema_->is_text[c]);
  });
  return columns;
}

std::string ColumnPicker::list(const ColumnList& columns) const {
  constexpr std::size_t shown = 12;
  std::vector<std::string> names;
  for (std::size_t i = 0; i < std::min(columns.size(), shown); ++i) {
    names.push_back(bare_.empty() ? std::to_string(columns[i] + 1)
                                  : excerpt(schema_->names[columns[i]]));
  }
  return fmt::format("[{}{}]", fmt::join(names, ", "), columns.size() > shown ? ", ..." : "");
}

std::size_t ColumnPicker::only(const ColumnList& found, const char* flag) const {
  if (found.size() > 1) {
    fail("{}: columns {} and {} {} both fit {}; give it the number of one", place(), found[0] + 1,
         found[1] + 1, list({found[0], found[1]}), flag);
  }
  return found[0];
}

}  // namespace sympnet::detail
