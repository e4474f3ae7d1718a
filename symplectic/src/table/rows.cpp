#include "table/rows.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <unordered_map>

#include "table/cells.hpp"
#include "table/header.hpp"
#include "table/records.hpp"

namespace sympnet::detail {
namespace {

/// Visits the rows of data, each of which has a cell for every column.
template <class Visit>
void for_each_row(std::string_view text, const TableLayout& layout, Visit visit) {
  const Schema& schema = layout.schema;
  const std::size_t width = schema.width;
  const char* const model = schema.names.empty() ? "the other rows have" : "the header has";
  RecordReader reader(text, layout.separator, layout.first_offset, layout.first_line);
  for (Record row; reader.next(row);) {
    if (row.comment) continue;
    if (row.cells.size() < width) {
      fail(
          "{}: the row is short: it ends after column {}, and {} {} columns; complete the row, or "
          "start it with # if it is not data",
          schema.place(row.line, row.cells.size()), row.cells.size(), model, width);
    }
    if (row.filled() > width) {
      fail(
          "{}: the row has {} cells, but {} {}; remove or name the extra cells, and quote those "
          "that hold a separator",
          schema.place(row.line, width), row.filled(), model, width);
    }
    visit(row);
  }
}

constexpr const char* no_value = ": the value is missing; fill it in or remove the row";

void require_cell(const Schema& schema, const Record& row, std::size_t column) {
  if (row.cells[column].empty()) throw Error(schema.place(row.line, column) + no_value);
}

/// For each column, its numbers if it is in memory and holds no text. Line 2 has the first.
using NumberColumns = std::vector<const std::vector<double>*>;

/// Reads numbers, and in the end checks that no 1,234 or 1.234 among them may be a thousand.
class NumberReader {
 public:
  NumberReader(const TableLayout& layout, const NumberColumns& given, bool keep_missing)
      : layout_(layout), given_(given), marks_(layout.schema.width), keep_missing_(keep_missing) {}

  double read(const Record& row, std::size_t column) {
    const std::string_view cell = row.cells[column];
    const auto number = given_[column] != nullptr
                            ? std::optional(Number{(*given_[column])[row.line - 2]})
                            : parse_number(cell);
    if (!number || !std::isfinite(number->value)) {
      const bool missing = number || cell.empty() || is_missing_value(cell);
      if (!missing || !keep_missing_) throw Error(refusal(row, column, missing));
      if (!first_missing_) first_missing_ = column;
      return NAN;
    }
    if (number->decimal_mark != 0) {
      Marks& marks = marks_[column];
      const bool comma = number->decimal_mark == ',';
      if (!number->ambiguous) {
        marks.certain[comma] = file_.certain[comma] = true;
      } else if (marks.doubtful_line[comma] == 0) {
        marks.doubtful_line[comma] = row.line;
        marks.doubtful_cell[comma] = cell;
      }
    }
    return number->value;
  }

  /// The column of the first missing value that was read since the last call.
  std::optional<std::size_t> take_missing() { return std::exchange(first_missing_, std::nullopt); }

  std::string refusal(const Record& row, std::size_t column, bool missing) const {
    const std::string_view cell = row.cells[column];
    const std::string place = layout_.schema.place(row.line, column);
    if (cell.empty()) return place + no_value;
    const char* cause = "is not a number; correct it, or start the line with # if it is not data";
    if (missing) {
      cause = "is missing or not finite; correct it or remove the row";
    } else if (is_digit(cell[0]) && cell.find_first_of("/:") != std::string_view::npos) {
      cause = "is not a number; write a decimal, or for a time YYYY-MM-DD hh:mm:ss";
    }
    return fmt::format("{}: {} {}", place, excerpt(cell), cause);
  }

  void refuse_ambiguity() const {
    for (std::size_t column = 0; column < marks_.size(); ++column) {
      const Marks& marks = marks_[column];
      const Marks& evidence = marks.certain[0] || marks.certain[1] ? marks : file_;
      for (const bool comma : {false, true}) {
        const bool usual = !comma || layout_.separator == ';';
        if (marks.doubtful_line[comma] == 0) continue;
        if (!evidence.certain[!comma] && (evidence.certain[comma] || usual)) continue;
        fail(
            "{}: {} is ambiguous, since its {} may mark decimals or thousands; save the numbers "
            "with decimal points and no thousands separators",
            layout_.schema.place(marks.doubtful_line[comma], column),
            excerpt(marks.doubtful_cell[comma]), comma ? "comma" : "point");
      }
    }
  }

 private:
  /// Each member has an entry for the point and one for the comma.
  struct Marks {
    bool certain[2] = {};
    std::size_t doubtful_line[2] = {};
    std::string_view doubtful_cell[2];
  };

  const TableLayout& layout_;
  const NumberColumns& given_;
  std::vector<Marks> marks_;
  Marks file_;
  bool keep_missing_;
  std::optional<std::size_t> first_missing_;
};

/// Turns dates into the time since the first row: days if all differ by whole days, else seconds.
void convert_moments(const std::vector<Moment>& moments, const Schema& schema, std::size_t column,
                     DataRows& rows) {
  const auto first_without = [&](auto test) -> std::size_t {
    return std::find_if_not(moments.begin(), moments.end(), test) - moments.begin();
  };
  const std::size_t count = moments.size();
  const std::size_t not_day_first =
      first_without([](const Moment& m) { return m.day_first.has_value(); });
  const std::size_t not_month_first =
      first_without([](const Moment& m) { return m.month_first.has_value(); });
  const std::size_t differs =
      first_without([](const Moment& m) { return m.day_first == m.month_first; });
  if (not_day_first < count && not_month_first < count) {
    fail("{}: the dates mix day/month and month/day order; write them as YYYY-MM-DD",
         schema.place(rows.lines[std::max(not_day_first, not_month_first)], column));
  }
  const bool one_day =
      first_without([&](const Moment& m) { return m.day_first == moments[0].day_first; }) == count;
  if (not_day_first == count && not_month_first == count && differs < count && !one_day) {
    fail(
        "{}: the date is ambiguous, since it may be day/month or month/day; write dates as "
        "YYYY-MM-DD",
        schema.place(rows.lines[differs], column));
  }
  const auto day = [&](const Moment& m) {
    return (not_day_first == count ? m.day_first : m.month_first).value_or(0);
  };
  const bool whole_days = first_without([&](const Moment& m) {
                            return m.nanoseconds == moments[0].nanoseconds;
                          }) == count;
  rows.time_unit = whole_days ? "days" : "s";
  for (const Moment& moment : moments) {
    const long double days = day(moment) - day(moments[0]);
    const long double nanoseconds = 86400e9L * days + (moment.nanoseconds - moments[0].nanoseconds);
    rows.times.push_back(whole_days ? static_cast<double>(days)
                                    : static_cast<double>(nanoseconds) / 1e9);
  }
}

bool repeats_header(const Record& row, const Schema& schema) {
  return !schema.names.empty() &&
         std::equal(schema.names.begin(), schema.names.end(), row.cells.begin());
}

/// `each_row` calls its argument with every row in turn.
DataRows read_records(const auto& each_row, const TableLayout& layout, const NumberColumns& given,
                      const Selection& columns) {
  const Schema& schema = layout.schema;
  DataRows rows;
  NumberReader numbers(layout, given, columns.keep_missing);
  std::vector<bool> in_gap;  // Whether the last row of each group had a missing value.
  std::vector<Moment> moments;
  std::unordered_map<std::string_view, std::uint32_t> groups;

  const auto read_time = [&](const Record& row, std::size_t column) {
    const auto moment = rows.times.empty() ? parse_moment(row.cells[column]) : std::nullopt;
    if (moments.empty() && !moment) return rows.times.push_back(numbers.read(row, column));
    require_cell(schema, row, column);
    if (!moment || (!moments.empty() && moment->has_date != moments[0].has_date)) {
      fail("{}: {} is not a date or time like those above it; write it as YYYY-MM-DD hh:mm:ss",
           schema.place(row.line, column), excerpt(row.cells[column]));
    }
    moments.push_back(*moment);
  };

  each_row([&](const Record& row) {
    // Files joined end to end repeat the header. Without times, the joint would pass for a step.
    if (columns.time && repeats_header(row, schema)) return;
    if (columns.time) read_time(row, *columns.time);
    for (const std::size_t column : columns.values)
      rows.values.push_back(numbers.read(row, column));
    std::uint32_t group = 0;
    if (columns.label) {
      require_cell(schema, row, *columns.label);
      const auto [known, fresh] = groups.try_emplace(row.cells[*columns.label], groups.size());
      if (fresh) rows.labels.push_back(unescape_name(known->first));
      group = known->second;
    }
    for (const auto& [column, value_of] : columns.marks)
      rows.marks[column].push_back(value_of(row.cells[column]));
    const std::optional<std::size_t> missing = numbers.take_missing();
    if (group == in_gap.size()) in_gap.push_back(false);
    if (missing && !in_gap[group]) rows.missing[row.line] = numbers.refusal(row, *missing, true);
    in_gap[group] = missing.has_value();
    rows.group.push_back(group);
    rows.lines.push_back(row.line);
  });
  numbers.refuse_ambiguity();
  if (columns.time && !moments.empty()) convert_moments(moments, schema, *columns.time, rows);
  return rows;
}

Schema schema_of(const std::vector<NamedColumn>& columns, const std::string& source) {
  constexpr std::size_t cells_to_look_at = 100;
  Schema schema{.source = source, .width = columns.size(), .line = 1, .in_memory = true};
  for (const auto& [name, cells] : columns) {
    schema.names.push_back(printable_name(trim(name)));
    std::ptrdiff_t balance = 0;  // Numbers less other texts.
    if (const auto* numbers = std::get_if<std::vector<double>>(&cells)) {
      balance = std::ranges::count_if(*numbers, [](double x) { return std::isfinite(x); });
    } else {
      const auto& texts = std::get<std::vector<std::string>>(cells);
      for (const std::string& text :
           std::span(texts).first(std::min(texts.size(), cells_to_look_at))) {
        if (!text.empty() && !is_missing_value(text)) balance += parse_number(trim(text)) ? 1 : -1;
      }
    }
    schema.is_text.push_back(balance <= 0);
  }
  schema.indexed = columns.size() > 1 && schema.names[0].empty();
  return schema;
}

}  // namespace

DataRows read_rows(std::string_view text, const TableLayout& layout, const Selection& columns) {
  return read_records([&](const auto& visit) { for_each_row(text, layout, visit); }, layout,
                      NumberColumns(layout.schema.width), columns);
}

DataRows read_columns(const std::vector<NamedColumn>& columns, const std::string& source,
                      const std::function<Selection(const Schema&)>& select) {
  const auto length = [](const NamedColumn& column) {
    return std::visit([](const auto& cells) { return cells.size(); }, column.cells);
  };
  if (columns.empty() ||
      std::ranges::adjacent_find(columns, std::not_equal_to(), length) != columns.end())
    fail("{} needs columns, all of one length", source);
  const TableLayout layout{schema_of(columns, source)};
  const Selection selection = select(layout.schema);
  NumberColumns numbers;
  std::vector<std::vector<std::string>> spelled(
      columns.size());  // Labels and marks go by their text.
  for (std::size_t c = 0; c < columns.size(); ++c) {
    numbers.push_back(std::get_if<std::vector<double>>(&columns[c].cells));
    if (numbers[c] == nullptr || (selection.label != c && !selection.marks.contains(c))) continue;
    for (const double value : *numbers[c])
      spelled[c].push_back(std::isnan(value) ? "" : fmt::format("{}", value));
  }
  const auto each_row = [&](const auto& visit) {
    Record row{.cells = std::vector<std::string_view>(columns.size())};
    for (std::size_t r = 0; r < length(columns[0]); ++r) {
      row.line = r + 2;
      for (std::size_t c = 0; c < columns.size(); ++c) {
        const auto& texts = numbers[c] != nullptr
                                ? spelled[c]
                                : std::get<std::vector<std::string>>(columns[c].cells);
        if (!texts.empty()) row.cells[c] = trim(texts[r]);
      }
      visit(row);
    }
  };
  return read_records(each_row, layout, numbers, selection);
}

}  // namespace sympnet::detail
