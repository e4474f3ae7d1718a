#pragma once

#include <array>

#include "program/program.hpp"

namespace sympnet::detail {

/// A Term before its operands have addresses. It makes entry `entry` of its instruction's result.
struct CellTerm {
  TermKind kind;
  std::size_t entry;
  std::array<Cell, 3> operands;
};

/// The instruction as terms that round as its kernel would. None if it is large enough to pay for
/// a kernel call, or has no such form.
std::vector<CellTerm> as_terms(const Instruction& instruction);

}  // namespace sympnet::detail
