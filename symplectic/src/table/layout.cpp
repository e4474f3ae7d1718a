#include "table/layout.hpp"

#include <algorithm>
#include <map>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "table/cells.hpp"
#include "table/header.hpp"
#include "table/labels.hpp"
#include "table/tfs.hpp"

namespace sympnet::detail {
namespace {

bool is_value(std::string_view cell) { return parse_number(cell) || parse_moment(cell); }

std::size_t count_values(const Record& record) {
  return std::count_if(record.cells.begin(), record.cells.end(), [](std::string_view cell) {
    return is_value(cell) || is_missing_value(cell);
  });
}

/// The characters of numbers inside text, such as the 12 of "run 12".
std::size_t value_characters_in_text(std::string_view cell) {
  Record words;
  RecordReader(cell, blank_separator).next(words);
  if (count_values(words) == words.cells.size()) return 0;
  std::size_t characters = 0;
  for (const std::string_view word : words.cells) characters += is_value(word) ? word.size() : 0;
  return characters;
}

/// The top of a table as one separator splits it.
struct TableSample {
  char separator = ',';
  std::vector<Record> records;
  std::size_t value_characters = 0;  ///< The right separator leaves the most text in values.
  std::size_t typical_values = 0;    ///< In the commonest kind of row.
  std::size_t typical_rows = 0;      ///< The number of rows of that kind.
  std::size_t first_typical = 0;     ///< The index of the first of them.
};

TableSample sample_table(std::string_view text, char separator) {
  constexpr std::size_t max_rows = 500, max_comments = 1000;
  TableSample sample{separator};
  struct Kind {
    std::size_t rows, first;
  };
  std::map<std::pair<std::size_t, std::size_t>, Kind> kinds;  // By values and cells.
  RecordReader reader(text, separator);
  std::size_t rows = 0, bytes = 0, comments = 0;
  for (Record record; rows < max_rows && bytes < 3 * limits::line_bytes && reader.next(record);) {
    if (record.comment) {
      // Of a long run of comments, only the last can be the header.
      if (++comments > max_comments && sample.records.back().comment) sample.records.pop_back();
      sample.records.push_back(record);
      continue;
    }
    sample.records.push_back(record);
    ++rows;
    bytes += record.text.size() + record.cells.size();
    const std::size_t values = count_values(record), filled = record.filled();
    for (const std::string_view cell : record.cells) {
      if (is_value(cell)) {
        sample.value_characters += filled > 1 ? cell.size() : 0;
      } else if (separator == '\t') {  // Blanks must not win over tabs by cutting up text.
        sample.value_characters += value_characters_in_text(cell);
      }
    }
    if (values == 0) continue;
    const Kind fresh{0, sample.records.size() - 1};
    Kind& kind = kinds.try_emplace({values, record.cells.size()}, fresh).first->second;
    ++kind.rows;
    if (kind.rows * values > sample.typical_rows * sample.typical_values) {
      sample.typical_values = values;
      sample.typical_rows = kind.rows;
      sample.first_typical = kind.first;
    }
  }
  return sample;
}

TableSample sample_with_best_separator(std::string_view text) {
  TableSample best = sample_table(text, ',');
  for (const char separator : {';', '\t', '|', blank_separator}) {
    TableSample other = sample_table(text, separator);
    if (separator == '\t' &&
        (other.typical_rows == 0 || other.records[other.first_typical].filled() < 2))
      continue;
    // Tabs that only align the columns give rows of unequal length, unless read as blanks.
    if (std::pair(other.value_characters, other.typical_rows) >
        std::pair(best.value_characters, best.typical_rows)) {
      best = std::move(other);
    }
  }
  return best;
}

/// Rows just above the first typical one are damaged data, which must not pass for a title.
std::size_t first_data_record(const TableSample& sample) {
  std::size_t first = sample.first_typical;
  for (std::size_t i = first; i-- > 0;) {
    const Record& record = sample.records[i];
    if (record.comment) continue;
    const std::size_t values = count_values(record);
    const auto used = std::count_if(record.cells.begin(), record.cells.end(),
                                    [](std::string_view cell) { return !cell.empty(); });
    const bool mostly_values =
        2 * values > static_cast<std::size_t>(used) || 2 * values > sample.typical_values;
    const bool starts_as_row =
        is_value(record.cells[0]) && record.cells.size() == sample.records[first].cells.size();
    if (!mostly_values && !starts_as_row) break;
    first = i;
  }
  return first;
}

/// The ",0,1,2" that pandas writes above columns without names.
bool is_pandas_numbering(const Record& record) {
  for (std::size_t i = 1; i < record.cells.size(); ++i) {
    if (record.cells[i] != std::to_string(i - 1)) return false;
  }
  return record.cells.size() > 2 && record.cells[0].empty();
}

void refuse_long_lines(std::string_view text, const Schema& schema) {
  for (std::size_t at = 0, line = 1; at < text.size(); ++line) {
    const std::size_t end = std::min(text.find('\n', at), text.size());
    if (end - at > limits::line_bytes) {
      fail("{}: the line is longer than the limit of {} bytes; put each state on a line of its own",
           schema.place(line), limits::line_bytes);
    }
    at = end + 1;
  }
}

std::vector<bool> find_text_columns(std::span<const Record> rows, std::size_t width) {
  std::vector<int> balance(width);
  for (const Record& row : rows) {
    for (std::size_t c = 0; c < std::min(width, row.cells.size()); ++c) {
      if (row.cells[c].empty() || is_missing_value(row.cells[c])) continue;
      balance[c] += parse_number(row.cells[c]) ? 1 : -1;
    }
  }
  std::vector<bool> is_text(width);
  for (std::size_t c = 0; c < width; ++c) is_text[c] = balance[c] <= 0;
  return is_text;
}

/// Takes the names from the header, and returns the first row below it.
std::size_t adopt_header(std::string_view text, const TableSample& sample, std::size_t first,
                         Header header, Schema& schema) {
  const std::span<const Record> records = sample.records;
  const Record &typical = records[sample.first_typical], &heading = records[header.index];
  std::vector<std::string>& names = header.names;
  schema.line = heading.line;
  // Row labels have no heading. R's write.table quotes them; pandas' to_string indents the header.
  if (names.size() + 1 == typical.cells.size()) {
    const bool marked =
        typical.text.starts_with("\"1\"") ||
        (text[heading.offset] == ' ' && text.compare(typical.offset, 2, "0 ") == 0) ||
        (typical.text.starts_with('"') && heading.text.starts_with('"') &&
         !typical.text.ends_with('"'));
    // Between commas, one cell too many is as likely a decimal comma.
    const bool likely = sample.separator != ',' && typical.filled() == typical.cells.size() &&
                        have_row_labels(records.subspan(first));
    if (!marked && likely) {
      schema.notes.push_back(schema.place(schema.line) +
                             ": the header is one name short, so the first column is taken as "
                             "the labels of the rows");
    }
    if (marked || likely) names.insert(names.begin(), "");
  }
  while (names.size() > typical.filled() && names.back().empty()) names.pop_back();
  schema.width = names.size();
  schema.indexed = names.size() > 1 && names[0].empty();
  schema.names = std::move(names);
  // Below the header, only units and rulers may be passed over.
  for (std::size_t i = first; i-- > header.index + 1;) {
    const Record& record = records[i];
    if (count_values(record) > 0 && is_value(record.cells[0])) first = i;
    if (2 * count_values(record) >= sample.typical_values) first = i;
  }
  return first;
}

/// Whether the first of `rows` is surely a header that numbers the columns. If it only may be, the
/// schema says so.
bool take_numbered_header(std::span<const Record> rows, char separator, Schema& schema) {
  if (rows.size() < 2) return false;
  const Record& top = rows[0];
  if (is_pandas_numbering(top)) return schema.indexed = true;
  schema.numbering = numbering_of(top);
  if (schema.numbering != Numbering::from_zero) return false;
  const std::vector<bool> is_text = find_text_columns(rows.subspan(1), schema.width);
  std::vector<std::string> names(schema.width);
  bool named = false;  // As in t,0,1: a word above a column of numbers.
  for (std::size_t c = 0; c < std::min(top.cells.size(), schema.width); ++c) {
    if (is_value(top.cells[c]) || is_missing_value(top.cells[c])) continue;
    names[c] = unescape_name(top.cells[c]);
    named = named || (!is_text[c] && !names[c].empty());
  }
  schema.indexed = separator == blank_separator && top.cells.size() + 1 == schema.width &&
                   have_row_labels(rows.subspan(1));
  if (!schema.indexed && !(named && top.filled() == schema.width)) return false;
  if (!schema.indexed) schema.names = std::move(names);
  schema.numbering = Numbering::none;
  schema.notes.push_back(schema.place(top.line) +
                         ": taken as a header that numbers the columns; the flags still count "
                         "columns from 1");
  return true;
}

}  // namespace

TableLayout find_layout(std::string_view text, const std::string& source,
                        const HeaderTest& expected) {
  Schema schema{.source = source, .line = 1};
  refuse_long_lines(text, schema);
  if (std::optional<TfsHeader> tfs = find_tfs_header(text, source)) {
    const Record& row = tfs->first_row;
    schema.width = tfs->names.size();
    schema.names = std::move(tfs->names);
    schema.line = tfs->line;
    schema.is_text =
        tfs->is_text.empty() ? find_text_columns({&row, 1}, schema.width) : tfs->is_text;
    return {std::move(schema), blank_separator, row.offset, row.line};
  }
  const TableSample sample = sample_with_best_separator(text);
  if (sample.typical_rows == 0) {
    fail(
        "{} {}; it needs a row of numbers per state, separated by commas, semicolons, tabs or "
        "spaces",
        source, text.empty() ? "is empty" : "has no rows of numbers");
  }
  const std::span<const Record> records = sample.records;
  const Record& typical = records[sample.first_typical];
  std::size_t first = first_data_record(sample);
  schema.width = typical.filled();
  schema.line = records[first].line;

  if (auto header = find_header(records.first(first), typical, sample.separator, expected)) {
    first = adopt_header(text, sample, first, std::move(*header), schema);
  } else if (take_numbered_header(records.subspan(first), sample.separator, schema)) {
    ++first;
  }
  schema.is_text = find_text_columns(records.subspan(first), schema.width);
  return {std::move(schema), sample.separator, records[first].offset, records[first].line};
}

}  // namespace sympnet::detail
