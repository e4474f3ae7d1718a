#pragma once

#include <string>
#include <string_view>
#include <vector>

/// Tells the words of a comment or a title from a list of names.
namespace sympnet::detail {

/// Whether one of the words, such as "of" or "and", only occurs in a sentence.
bool has_linking_word(const std::vector<std::string>& words);

/// Whether the words read as a sentence, a date or a setting.
bool reads_as_prose(const std::vector<std::string>& words);

/// Whether what follows "`key`:" is a list of columns.
bool announces_columns(std::string_view key);

}  // namespace sympnet::detail
