#include "c_source/unit.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sympnet::detail {

std::string CUnit::define(const std::string& result, const std::string& stem,
                          const std::string& rest, std::size_t stack_bytes) {
  const auto [known, fresh] =
      names_.try_emplace(result + rest, fmt::format("{}_{}{}", prefix_, stem, names_.size()));
  if (fresh) {
    text_ += fmt::format("{}_LOCAL {}{}{}\n\n", prefix_, result, known->second, rest);
    stack_bytes_[known->second] = stack_bytes;
  }
  return known->second;
}

std::string CUnit::table(const std::string& type, const std::vector<std::string>& entries) {
  constexpr std::size_t line_width = 100;
  std::string rest = fmt::format("(void) {{\n  static const {} k[] = {{", type);
  std::size_t column = line_width;
  for (const std::string& entry : entries) {
    if ((column += entry.size() + 2) > line_width) {
      rest += "\n   ";
      column = entry.size() + 5;
    }
    rest.append(" ").append(entry) += ',';
  }
  return define("const " + type + " *", "table", rest + "\n  };\n  return k;\n}") + "()";
}

std::size_t CUnit::most_stack_bytes() const {
  std::size_t most = 0;
  for (const auto& [name, bytes] : stack_bytes_) most = std::max(most, bytes);
  return most;
}

}  // namespace sympnet::detail
