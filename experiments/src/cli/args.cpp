#include "cli/args.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>

namespace sympnet::cli {
namespace {

using detail::fail;

std::string_view without_padding(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\r\n") + 1 - first);
}

/// Reads all of `text`, whatever the locale.
template <class T>
std::errc read_whole(std::string_view text, T& value) {
  text = without_padding(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  const char* end = text.data() + text.size();
  const std::from_chars_result result = std::from_chars(text.data(), end, value);
  return result.ptr == end ? result.ec : std::errc::invalid_argument;
}

}  // namespace

std::size_t parse_count(std::string_view text, std::string_view what, std::size_t least,
                        std::size_t most) {
  std::size_t value = 0;
  const std::errc error = read_whole(text, value);
  if (error == std::errc::result_out_of_range || value > most) {
    fail("{} must be at most {}, not {}", what, most, text);
  }
  if (error != std::errc{} || value < least) {
    fail("{} must be a whole number of at least {}, written in digits, not '{}'", what, least,
         text);
  }
  return value;
}

double parse_number(std::string_view text, std::string_view what) {
  double value = 0;
  if (read_whole(text, value) != std::errc{} || !std::isfinite(value)) {
    fail("{}: '{}' is not a finite number", what, text);
  }
  return value;
}

double parse_positive(std::string_view text, std::string_view what) {
  const double value = parse_number(text, what);
  if (value <= 0) fail("{} must be positive, not {}", what, text);
  return value;
}

std::vector<std::string> parse_list(std::string_view text, std::string_view what) {
  std::vector<std::string> items;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    items.emplace_back(without_padding(text.substr(start, end - start)));
    if (items.back().empty()) fail("{}: item {} of '{}' is empty", what, items.size(), text);
    start = end + 1;
  }
  return items;
}

std::string spelled(const std::string& name) {
  return name.front() >= 'A' && name.front() <= 'Z' ? name : "--" + name;
}

std::optional<std::string> Args::text(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  return required(name);
}

std::optional<std::size_t> Args::count(const std::string& name, std::size_t least,
                                       std::size_t most) const {
  if (!has(name)) return std::nullopt;
  return parse_count(required(name), spelled(name), least, most);
}

std::optional<double> Args::number(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  return parse_number(required(name), spelled(name));
}

std::optional<double> Args::positive(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  return parse_positive(required(name), spelled(name));
}

std::optional<double> Args::non_negative(const std::string& name) const {
  const std::optional<double> value = number(name);
  if (value.value_or(0) < 0) fail("{} must be 0 or more, not {}", spelled(name), required(name));
  return value;
}

std::optional<std::string> Args::choice(const std::string& name,
                                        const std::vector<std::string>& choices) const {
  if (has(name) && std::find(choices.begin(), choices.end(), required(name)) == choices.end()) {
    fail("{} must be one of {}, not '{}'", spelled(name), fmt::join(choices, ", "), required(name));
  }
  return text(name);
}

std::vector<std::string> Args::list(const std::string& name) const {
  if (!has(name)) return {};
  return parse_list(required(name), spelled(name));
}

std::vector<double> Args::numbers(const std::string& name) const {
  std::vector<double> values;
  for (const std::string& item : list(name)) values.push_back(parse_number(item, spelled(name)));
  return values;
}

std::map<std::string, double> Args::assignments(const std::string& name) const {
  std::map<std::string, double> result;
  for (const std::string& item : list(name)) {
    const std::size_t sign = item.rfind('=');
    if (sign == 0 || sign == std::string::npos) {
      detail::fail("{} takes NAME=VALUE, not '{}'", spelled(name), item);
    }
    const std::string key = item.substr(0, item.find_last_not_of(' ', sign - 1) + 1);
    if (!result.emplace(key, parse_number(item.substr(sign + 1), spelled(name))).second) {
      detail::fail("{} gives {} twice", spelled(name), key);
    }
  }
  return result;
}

const std::string& Args::required(const std::string& name) const {
  const auto found = values_.find(name);
  if (found == values_.end()) fail("{} is missing; --help shows an example", spelled(name));
  return found->second;
}

std::vector<std::string> Args::operands(const std::string& name) const {
  std::vector<std::string> all{required(name)};
  all.insert(all.end(), repeats_.begin(), repeats_.end());
  return all;
}

void Args::refuse(const std::vector<std::string>& names, std::string_view reason) const {
  for (const std::string& name : names) {
    if (has(name)) fail("{} {}", spelled(name), reason);
  }
}

}  // namespace sympnet::cli
