#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sympnet::detail {

/// The separator that stands for any run of spaces and tabs.
inline constexpr char blank_separator = ' ';

/// One row of a table, or a comment. A quoted cell may make it longer than a line.
struct Record {
  std::size_t offset = 0;  ///< Of its first character in the text.
  std::size_t line = 1;
  std::string_view text;                ///< Its first line, without a comment's mark.
  std::vector<std::string_view> cells;  ///< Without padding and enclosing quotes.
  bool comment = false;

  /// The number of cells up to the last that is not empty.
  std::size_t filled() const;
};

/// Splits text into records, passing over those with nothing in them.
class RecordReader {
 public:
  RecordReader(std::string_view text, char separator, std::size_t offset = 0, std::size_t line = 1)
      : text_(text), separator_(separator), at_(offset), line_(line) {}

  /// False at the end of the text.
  bool next(Record& record);

 private:
  void read_cells(Record& record);
  void skip_padding();
  bool take_quoted_cell(Record& record);
  void take_plain_cell(Record& record);
  bool ends_cell(std::size_t at) const;
  std::size_t line_end(std::size_t from) const;

  std::string_view text_;
  char separator_;
  std::size_t at_;
  std::size_t line_;
};

}  // namespace sympnet::detail
