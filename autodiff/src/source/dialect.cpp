#include "source/dialect.hpp"

#include <fmt/format.h>

#include <cctype>
#include <sympnet/autodiff/detail/c_source.hpp>

namespace sympnet::detail {
namespace {

template <class T>
std::string literal(T value) {
  if (std::isnan(value)) return "NAN";
  std::string text = "INFINITY";
  if (std::isfinite(value)) {
    text = fmt::format("{}", std::abs(value));
    if (text.find_first_of(".e") == std::string::npos) text += ".0";
    if (std::is_same_v<T, float>) text += 'f';
  }
  return value < 0 ? "-" + text : text;
}

}  // namespace

std::string c_number(double value) { return literal(value); }

std::string Dialect::number(double value) const {
  const std::string text = single_ ? literal(static_cast<float>(value)) : literal(value);
  return text[0] == '-' ? "(" + text + ")" : text;
}

std::string formula_text(Function function, std::span<const std::string> operands) {
  std::string text;
  for (const char* at = row_of(function).formula; *at != 0;) {
    const char* end = at + 1;
    while (std::isalnum(*at) != 0 && std::isalnum(*end) != 0) ++end;
    const bool is_operand = end == at + 1 && *at >= 'a' && *at <= 'c';
    text += is_operand ? operands[*at - 'a'] : std::string(at, end);
    at = end;
  }
  return text;
}

}  // namespace sympnet::detail
