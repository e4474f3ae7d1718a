#include "source/unit.hpp"

#include <fmt/format.h>

namespace sympnet::detail {

std::string CUnit::define(const std::string& result, const std::string& stem,
                          const std::string& rest) {
  const auto [known, fresh] =
      names_.try_emplace(result + rest, fmt::format("{}_{}{}", prefix_, stem, names_.size()));
  if (fresh) {
    text_ += fmt::format("{}_LOCAL {}{}{}\n\n", prefix_, result, known->second, rest);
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

}  // namespace sympnet::detail
