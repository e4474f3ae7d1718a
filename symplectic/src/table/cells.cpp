#include "table/cells.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/files.hpp>

namespace sympnet::detail {
namespace {

constexpr std::array<std::string_view, 6> unicode_blanks = {"\u00a0", "\u202f", "\u2009",
                                                            "\u200b", "\u3000", "\ufeff"};

bool take_prefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::string_view take_digits(std::string_view& text) {
  const auto digits =
      text.substr(0, std::find_if_not(text.begin(), text.end(), is_digit) - text.begin());
  text.remove_prefix(digits.size());
  return digits;
}

/// '+', '-' or none.
char take_sign(std::string_view& text) {
  if (take_prefix(text, "-") || take_prefix(text, "\u2212")) return '-';
  return take_prefix(text, "+") ? '+' : 0;
}

/// Takes the ",234,567" of 1,234,567.8 and returns its separator, unless that may be the decimal
/// mark, as in 1,234.
std::string_view take_thousands(std::string_view& text, std::string& digits) {
  for (const std::string_view separator :
       {",", ".", " ", "'", "\u2019", "\u00a0", "\u202f", "\u2009"}) {
    std::string_view rest = text;
    std::string groups;
    for (std::string_view ahead = rest; take_prefix(ahead, separator); rest = ahead) {
      const std::string_view group = take_digits(ahead);
      if (group.size() != 3) break;
      groups += group;
    }
    if (groups.empty()) continue;
    const bool mark_follows = rest.starts_with('.') || rest.starts_with(',');
    if ((separator == "," || separator == ".") && groups.size() == 3 && !mark_follows) break;
    digits += groups;
    text = rest;
    return separator;
  }
  return {};
}

/// The slow path, which rewrites the number as C spells it.
std::optional<Number> parse_local_number(std::string_view text) {
  Number number;
  std::string plain = take_sign(text) == '-' ? "-" : "";
  const std::string_view whole = take_digits(text);
  plain += whole;
  const bool may_group = !whole.empty() && whole.size() <= 3 && whole[0] != '0';
  const std::string_view separator = may_group ? take_thousands(text, plain) : "";
  std::string_view fraction;
  if (text.starts_with('.') || text.starts_with(',')) {
    if (separator == text.substr(0, 1)) return {};
    number.decimal_mark = text[0];
    text.remove_prefix(1);
    fraction = take_digits(text);
    if (number.decimal_mark == ',' && fraction.empty()) return {};
    (plain += '.') += fraction;
    number.ambiguous = may_group && separator.empty() && fraction.size() == 3 && text.empty();
  }
  if (whole.empty() && fraction.empty()) return {};
  bool tiny = whole.find_first_not_of('0') == std::string_view::npos;
  if (!text.empty()) {
    const bool lettered = std::string_view("eEdDqQ").find(text[0]) != std::string_view::npos;
    if (lettered) text.remove_prefix(1);
    const char sign = take_sign(text);
    const std::string_view exponent = take_digits(text);
    // Fortran drops the letter to make room for a third digit: 0.1234-101.
    const bool fortran = sign != 0 && exponent.size() == 3 && !fraction.empty();
    if (exponent.empty() || !text.empty() || !(lettered || fortran)) return {};
    tiny = sign == '-';
    (plain += tiny ? "e-" : "e") += exponent;
  }
  if (std::from_chars(plain.data(), plain.data() + plain.size(), number.value).ec != std::errc()) {
    number.value = tiny ? 0 : HUGE_VAL;
  }
  return number;
}

}  // namespace

std::string_view trim(std::string_view text) {
  const auto ascii = [](char c) { return static_cast<unsigned char>(c) < 0x80; };
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    while (text.starts_with(' ') || text.starts_with('\t')) text.remove_prefix(1);
    while (text.ends_with(' ') || text.ends_with('\t')) text.remove_suffix(1);
    if (text.empty() || (ascii(text.front()) && ascii(text.back()))) break;
    for (const std::string_view blank : unicode_blanks) {
      take_prefix(text, blank);
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

std::string lowercase(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
  }
  return lower;
}

std::string bare_name(std::string_view name) {
  return lowercase(trim(name.substr(0, name.find_first_of("([/,"))));
}

std::string printable_name(std::string_view text) {
  std::string name(text);
  std::replace_if(
      name.begin(), name.end(), [](unsigned char c) { return c < ' '; }, ' ');
  return name;
}

std::string excerpt(std::string_view text) {
  std::size_t size = std::min<std::size_t>(text.size(), 40);
  while (size > 0 && size < text.size() && (text[size] & 0xC0) == 0x80)
    --size;  // Whole characters.
  return '"' + printable_name(text.substr(0, size)) + (size < text.size() ? "...\"" : "\"");
}

std::string short_list(std::span<const std::string> names) {
  constexpr std::size_t shown = 12;
  return fmt::format("{}{}", fmt::join(names.first(std::min(names.size(), shown)), ", "),
                     names.size() > shown ? ", ..." : "");
}

std::optional<Number> parse_number(std::string_view text) {
  if (text.empty() || is_letter(text[0])) return {};
  Number number;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number.value);
  if (error != std::errc() || stop != end || !std::isfinite(number.value)) {
    return parse_local_number(text);
  }
  take_prefix(text, "-");
  if (const std::size_t point = text.find('.'); point != std::string_view::npos) {
    number.decimal_mark = '.';
    number.ambiguous = point >= 1 && point <= 3 && text[0] != '0' && text.size() == point + 4 &&
                       text.find_first_of("eE") == std::string_view::npos;
  }
  return number;
}

std::optional<double> number_in(std::string_view text) {
  const std::optional<Number> number = parse_number(trim(text));
  return number ? std::optional(number->value) : std::nullopt;
}

bool is_missing_value(std::string_view text) {
  static constexpr std::array<std::string_view, 17> words = {
      "nan",  "inf", "infinity", "na",      "n/a",   "<na>",  "null",   "none",  "missing",
      "#n/a", "#nv", "#div/0!",  "#value!", "#ref!", "#num!", "#name?", "#null!"};
  take_sign(text);
  return text.size() <= 8 && std::find(words.begin(), words.end(), lowercase(text)) != words.end();
}

bool is_formula(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  return first != std::string_view::npos &&
         std::string_view("=+-@").find(text[first]) != std::string_view::npos &&
         !parse_number(text);
}

std::string csv_cell(std::string_view text) {
  std::string cell = is_formula(text) ? "'" : "";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  const bool plain = text.find_first_of(",;|\"\t\r\n#%") == std::string_view::npos &&
                     trim(text).size() == text.size();
  return plain ? cell : '"' + cell + '"';
}

}  // namespace sympnet::detail
