#include "plan/terms.hpp"

namespace sympnet::detail {
namespace {

constexpr std::size_t most_sample_terms = 2, most_shared_terms = 4;
constexpr Cell plus_one{units_value, 0}, minus_one{units_value, 1}, minus_zero{units_value, 2};

std::optional<CellTerm> map_term(const Instruction& map, std::size_t entry) {
  const auto x = [&](std::size_t i) { return map.operands[i][entry]; };
  const auto term = [&](Cell a, Cell b, Cell c) {
    return CellTerm{TermKind::multiply_add, {a, b, c}};
  };
  switch (map.function) {
    case Function::copy:
      return term(plus_one, x(0), minus_zero);
    case Function::negate:
      return term(minus_one, x(0), minus_zero);
    case Function::add:
      return term(plus_one, x(0), x(1));
    case Function::subtract:
      return term(minus_one, x(1), x(0));
    case Function::multiply:
      return term(x(0), x(1), minus_zero);
    case Function::multiply_add:
      return term(x(0), x(1), x(2));
    case Function::divide:
      if (map.per_sample) return std::nullopt;
      return CellTerm{TermKind::divide, {x(0), x(1)}};
    default:
      return std::nullopt;
  }
}

CellTerm call_term(const Instruction& map, std::size_t entry) {
  CellTerm term{.kind = TermKind::call, .function = map.function};
  for (std::size_t i = 0; i < map.operands.size(); ++i) term.operands[i] = map.operands[i][entry];
  return term;
}

}  // namespace

CellTerms as_terms(const Program& program, const Instruction& instruction) {
  const PackedLists& operands = instruction.operands;
  const std::size_t most = instruction.per_sample ? most_sample_terms : most_shared_terms;
  if (instruction.outer || operands.empty() || operands[0].size() > most) return {};
  CellTerms terms;
  for (std::size_t entry = 0; entry < operands[0].size(); ++entry) {
    if (instruction.kind == Kind::accumulate) {
      const Cell factor = operands.size() == 2 ? operands[1][entry] : plus_one;
      terms.push_back({TermKind::sum, {operands[0][entry], factor}});
    } else if (instruction.kind == Kind::map) {
      if (const std::optional<CellTerm> term = map_term(instruction, entry)) {
        terms.push_back(*term);
      } else if (is_long(program)) {
        terms.push_back(call_term(instruction, entry));
      }
    }
  }
  return terms;
}

}  // namespace sympnet::detail
