#include "table/prose.hpp"

#include <algorithm>
#include <initializer_list>

#include "table/cells.hpp"

namespace sympnet::detail {
namespace {

bool has_word(const std::vector<std::string>& words, std::initializer_list<std::string_view> list) {
  return std::ranges::any_of(words, [&](const std::string& word) {
    return std::ranges::count(list, lowercase(word)) > 0;
  });
}

/// A number, a time of day, "key:" or "key=value".
bool is_no_name(const std::string& word) {
  const auto letter = [](char c) { return is_letter(c) || static_cast<unsigned char>(c) >= 0x80; };
  return !word.empty() && (std::ranges::none_of(word, letter) || parse_number(word) ||
                           parse_moment(word) || word.ends_with(':') || word.ends_with(',') ||
                           bare_name(word).find('=') != std::string::npos);
}

/// "Simple pendulum orbit": one capital, and then only long words in lower case.
bool is_sentence_case(const std::vector<std::string>& words) {
  const auto plain = [](std::string_view word) {
    return word.size() > 2 &&
           std::ranges::all_of(word, [](char c) { return c >= 'a' && c <= 'z'; });
  };
  return !has_word(words, {"time"}) && !plain(words[0]) && plain(lowercase(words[0])) &&
         std::all_of(words.begin() + 1, words.end(), plain);
}

}  // namespace

bool has_linking_word(const std::vector<std::string>& words) {
  return has_word(words, {"the", "of", "by", "with", "for", "from", "and", "this", "are", "was",
                          "versus", "against", "using"});
}

bool reads_as_prose(const std::vector<std::string>& words) {
  if (words.empty()) return false;
  return has_linking_word(words) || std::ranges::any_of(words, is_no_name) ||
         is_sentence_case(words) ||
         has_word(words, {"is", "to", "in", "on", "not", "created", "generated", "written", "saved",
                          "exported", "data", "results", "simulation", "simulated", "measured"});
}

bool announces_columns(std::string_view key) {
  const std::string lower = lowercase(key);
  return std::ranges::any_of(
      std::initializer_list<std::string_view>{"col", "field", "var", "head", "format", "label",
                                              "names", "data", "order", "layout", "legend"},
      [&](std::string_view word) { return lower.find(word) != std::string::npos; });
}

}  // namespace sympnet::detail
