#include "cli/value.hpp"

#include <fmt/ranges.h>

namespace sympnet::cli {

std::string Value::text() const {
  if (const auto* word = as<std::string>()) return *word;
  if (const auto* on = as<bool>()) return *on ? "yes" : "no";
  if (const auto* count = as<std::size_t>()) return std::to_string(*count);
  if (const auto* number = as<double>()) return fmt::format("{}", *number);
  if (as<Array>() != nullptr) return "@FILE";
  std::vector<std::string> items;
  if (const auto* list = as<List>()) {
    for (const Value& item : *list) items.push_back(item.text());
  } else {
    for (const auto& [name, value] : std::get<Entries>(held))
      items.push_back(name + '=' + value.text());
  }
  return fmt::format("{}", fmt::join(items, ","));
}

}  // namespace sympnet::cli
