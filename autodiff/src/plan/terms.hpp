#pragma once

#include <array>

#include "program/program.hpp"

namespace sympnet::detail {

/// A Term before its operands have addresses.
struct CellTerm {
  TermKind kind;
  std::array<Cell, 3> operands;
  Function function = Function::copy;
};

using CellTerms = SmallVector<CellTerm, 4>;

/// Whether the size of its code matters more than the cost of a call. A Step is seven times as
/// large as a Term, so every small elementwise instruction of such a program becomes terms.
inline bool is_long(const Program& program) { return program.size() > 1U << 16U; }

/// One term for each entry of the instruction, which rounds as its kernel would. None if it is
/// large enough to pay for a kernel call, or has no such form.
CellTerms as_terms(const Program& program, const Instruction& instruction);

}  // namespace sympnet::detail
