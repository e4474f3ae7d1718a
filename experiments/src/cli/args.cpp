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

std::size_t count_of(const Value& value, std::string_view what, std::size_t least,
                     std::size_t most) {
  std::size_t count = 0;
  std::errc error = std::errc::invalid_argument;
  if (const auto* text = value.as<std::string>()) {
    error = read_whole(*text, count);
  } else if (const auto* whole = value.as<std::size_t>()) {
    std::tie(count, error) = std::pair(*whole, std::errc{});
  } else if (const auto* number = value.as<double>(); number != nullptr && *number >= 0x1p64) {
    error = std::errc::result_out_of_range;
  }
  if (error == std::errc::result_out_of_range || count > most) {
    fail("{} must be at most {}, not {}", what, most, value.text());
  }
  if (error != std::errc{} || count < least) {
    fail("{} must be a whole number of at least {}{}, not '{}'", what, least,
         value.as<std::string>() != nullptr ? ", written in digits" : "", value.text());
  }
  return count;
}

double number_of(const Value& value, std::string_view what) {
  double number = NAN;
  if (const auto* text = value.as<std::string>()) {
    if (read_whole(*text, number) != std::errc{}) number = NAN;
  } else if (const auto* whole = value.as<std::size_t>()) {
    number = static_cast<double>(*whole);
  } else if (const auto* held = value.as<double>()) {
    number = *held;
  }
  if (!std::isfinite(number)) fail("{}: '{}' is not a finite number", what, value.text());
  return number;
}

double positive_of(const Value& value, std::string_view what) {
  const double number = number_of(value, what);
  if (number <= 0) fail("{} must be positive, not {}", what, value.text());
  return number;
}

Value::List items_of(const Value& value, std::string_view what) {
  if (const auto* list = value.as<Value::List>()) return *list;
  Value::List items;
  if (const auto* entries = value.as<Value::Entries>()) {
    for (const auto& entry : *entries) items.push_back({Value::Entries{entry}});
    return items;
  }
  if (value.as<std::string>() == nullptr) return {value};
  const std::string_view text = *value.as<std::string>();
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    const std::string_view item = without_padding(text.substr(start, end - start));
    if (item.empty()) fail("{}: item {} of '{}' is empty", what, items.size() + 1, text);
    items.push_back({std::string(item)});
    start = end + 1;
  }
  return items;
}

std::string flag_name(const std::string& name) {
  return name.front() >= 'A' && name.front() <= 'Z' ? name : "--" + name;
}

std::vector<std::string> command_words(const Options& options) {
  std::vector<std::string> words;
  for (const auto& [name, value] : options) {
    words.push_back(flag_name(name));
    if (value.as<bool>() != nullptr) continue;
    if (const std::string text = value.text(); text.starts_with('-')) {
      words.back() += '=' + text;  // On its own it would pass for a flag.
    } else {
      words.push_back(text);
    }
  }
  return words;
}

Options Args::among(const std::vector<std::string>& names) const {
  Options given;
  for (const std::string& name : names) {
    if (has(name)) given.emplace_back(name, value(name));
  }
  return given;
}

std::string Args::spelled(const std::string& name) const {
  if (spelling_ == Spelling::flags) return flag_name(name);
  std::string keyword = name;
  std::ranges::replace(keyword, '-', '_');
  return keyword;
}

std::optional<std::string> Args::text(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  return required(name);
}

std::optional<std::size_t> Args::count(const std::string& name, std::size_t least,
                                       std::size_t most) const {
  if (!has(name)) return std::nullopt;
  return count_of(value(name), spelled(name), least, most);
}

std::optional<double> Args::number(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  return number_of(value(name), spelled(name));
}

std::optional<double> Args::positive(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  return positive_of(value(name), spelled(name));
}

std::optional<double> Args::non_negative(const std::string& name) const {
  const std::optional<double> given = number(name);
  if (given.value_or(0) < 0) fail("{} must be 0 or more, not {}", spelled(name), required(name));
  return given;
}

std::optional<std::string> Args::choice(const std::string& name,
                                        const std::vector<std::string>& choices) const {
  if (has(name) && std::find(choices.begin(), choices.end(), required(name)) == choices.end()) {
    fail("{} must be one of {}, not '{}'", spelled(name), fmt::join(choices, ", "), required(name));
  }
  return text(name);
}

Value::List Args::items(const std::string& name) const {
  return has(name) ? items_of(value(name), spelled(name)) : Value::List();
}

std::vector<std::string> Args::list(const std::string& name) const {
  std::vector<std::string> texts;
  for (const Value& item : items(name)) texts.push_back(item.text());
  return texts;
}

std::vector<double> Args::numbers(const std::string& name) const {
  std::vector<double> values;
  for (const Value& item : items(name)) values.push_back(number_of(item, spelled(name)));
  return values;
}

Value::Entries Args::entries(const std::string& name, bool lists) const {
  if (has(name) && value(name).as<Value::Entries>() != nullptr)
    return *value(name).as<Value::Entries>();
  Value::Entries result;
  for (const std::string& item : list(name)) {
    const std::size_t sign = std::min(item.find("=@"), item.rfind('='));
    const bool named = sign != std::string::npos;
    if (sign == 0 || (!named && (!lists || result.empty())))
      fail("{} takes {}, not '{}'", spelled(name), lists ? "NAME=X,Y,..." : "NAME=VALUE", item);
    const Value given{named ? item.substr(sign + 1) : item};
    if (named) {
      const std::string key = item.substr(0, item.find_last_not_of(' ', sign - 1) + 1);
      if (!lists && std::ranges::count(result, key, &Value::Entry::name) > 0)
        fail("{} gives {} twice", spelled(name), key);
      result.push_back({key, lists ? Value{Value::List()} : given});
    }
    if (lists) std::get<Value::List>(result.back().value.held).push_back(given);
  }
  return result;
}

std::map<std::string, double> Args::assignments(const std::string& name) const {
  std::map<std::string, double> result;
  for (const auto& [key, given] : entries(name)) result[key] = number_of(given, spelled(name));
  return result;
}

const Value& Args::value(const std::string& name) const {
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
