#pragma once

#include <string>

namespace sympnet::detail {

/// The text of a file as UTF-8 with \n line ends. Reads UTF-8, UTF-16 and UTF-32 with or without a
/// byte-order mark, and anything else as Windows-1252. Refuses what is not text.
std::string decode_text(std::string bytes, const std::string& source, std::size_t first_line = 1);

}  // namespace sympnet::detail
