#include "table/records.hpp"

#include <algorithm>
#include <sympnet/symplectic/limits.hpp>

#include "table/cells.hpp"

namespace sympnet::detail {
namespace {

bool is_comment_line(std::string_view line) {
  if (line.starts_with('%')) return true;
  // A row that starts with a spreadsheet's #N/A is a row.
  return line.starts_with('#') && !is_missing_value(line.substr(0, line.find_first_of(",;|\t ")));
}

}  // namespace

std::size_t Record::filled() const {
  std::size_t count = cells.size();
  while (count > 0 && cells[count - 1].empty()) --count;
  return count;
}

bool RecordReader::next(Record& record) {
  while (at_ < text_.size()) {
    const std::size_t end = line_end(at_);
    record.offset = at_;
    record.line = line_;
    record.text = trim(text_.substr(at_, end - at_));
    record.cells.clear();
    record.comment = is_comment_line(record.text);
    if (record.comment) {
      record.text.remove_prefix(std::min(record.text.find_first_not_of("#%"), record.text.size()));
      at_ = end;
    } else {
      read_cells(record);
    }
    ++at_;
    ++line_;
    if (record.comment || record.filled() > 0) return true;
  }
  return false;
}

void RecordReader::read_cells(Record& record) {
  while (true) {
    skip_padding();
    if (!take_quoted_cell(record)) take_plain_cell(record);
    if (separator_ == blank_separator) {
      skip_padding();
      if (text_.substr(at_).starts_with('#') && ends_cell(at_ + 1)) at_ = line_end(at_);
    }
    if (at_ == text_.size() || text_[at_] == '\n') return;
    if (separator_ != blank_separator) ++at_;
  }
}

void RecordReader::skip_padding() {
  while (at_ < text_.size() && (text_[at_] == ' ' || (text_[at_] == '\t' && separator_ != '\t'))) {
    ++at_;
  }
}

/// A quote that does not close at the end of a cell is an ordinary character.
bool RecordReader::take_quoted_cell(Record& record) {
  if (at_ == text_.size() || text_[at_] != '"') return false;
  const std::size_t open = at_;
  const std::string_view reach = text_.substr(0, record.offset + limits::line_bytes);
  std::size_t close = reach.find('"', open + 1);
  while (close != std::string_view::npos && reach.substr(close).starts_with("\"\"")) {
    close = reach.find('"', close + 2);
  }
  if (close == std::string_view::npos) return false;
  at_ = close + 1;
  if (separator_ != blank_separator) skip_padding();
  if (!ends_cell(at_)) {
    at_ = open;
    return false;
  }
  const std::string_view cell = text_.substr(open + 1, close - open - 1);
  line_ += std::count(cell.begin(), cell.end(), '\n');
  record.cells.push_back(trim(cell));
  return true;
}

void RecordReader::take_plain_cell(Record& record) {
  const std::size_t start = at_;
  while (!ends_cell(at_)) ++at_;
  std::string_view cell = trim(text_.substr(start, at_ - start));
  if (const std::size_t mark = cell.find(" #");
      mark != std::string_view::npos && parse_number(trim(cell.substr(0, mark)))) {
    cell = trim(cell.substr(0, mark));
    at_ = line_end(at_);
  }
  if (cell.size() >= 2 && cell.front() == '\'' && cell.back() == '\'') {
    cell = trim(cell.substr(1, cell.size() - 2));
  }
  // Between blanks, a date and the time of day after it are still one cell.
  if (separator_ == blank_separator && !record.cells.empty() &&
      cell.find(':') != std::string_view::npos) {
    std::string_view& date = record.cells.back();
    if (const std::string_view both(date.data(), cell.data() + cell.size()); parse_moment(both)) {
      date = both;
      return;
    }
  }
  record.cells.push_back(cell);
}

bool RecordReader::ends_cell(std::size_t at) const {
  if (at >= text_.size()) return true;
  const char c = text_[at];
  return c == '\n' || c == separator_ || (c == '\t' && separator_ == blank_separator);
}

std::size_t RecordReader::line_end(std::size_t from) const {
  return std::min(text_.find('\n', from), text_.size());
}

}  // namespace sympnet::detail
