#pragma once

#include <array>

#include "program/program.hpp"

namespace sympnet::detail {

/// A Term before its operands have addresses.
struct CellTerm {
  TermKind kind;
  std::array<Cell, 3> operands;
};

using CellTerms = SmallVector<CellTerm, 4>;

/// One term for each entry of the instruction, which rounds as its kernel would. None if it is
/// large enough to pay for a kernel call, or has no such form.
CellTerms as_terms(const Instruction& instruction);

}  // namespace sympnet::detail
