#pragma once

// Any text, made safe to stand in a script, a page or a table.

#include <string>
#include <string_view>

namespace sympnet::figures {

/// Valid UTF-8 on one line: control characters become spaces.
std::string one_line(std::string_view text);

/// The number of characters in UTF-8 text.
std::size_t glyph_count(std::string_view text);

/// In single quotes, inside which gnuplot runs no backticks and expands no macros.
std::string gnuplot_string(std::string_view text);

/// For an element's content or a quoted attribute.
std::string html_text(std::string_view text);

/// The start of an HTML page, up to its heading.
std::string page_head(std::string_view title);

std::string latex_text(std::string_view text);

/// A CSV cell that reads back as the same double. NaN is an empty cell.
std::string csv_number(double value);

}  // namespace sympnet::figures
