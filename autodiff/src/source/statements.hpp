#pragma once

// Which instructions of printed code share a loop. In a loop, an entry goes from one instruction to
// the next in a register, and a whole layer of a net may need no array.

#include "program/program.hpp"

namespace sympnet::detail {

/// One instruction on its own, or several in loops over i and j.
struct Statement {
  std::vector<ValueId> members;
  std::size_t turns = 0;    // 0 for no loop.
  std::size_t columns = 0;  // The turns of the inner loop.
};

/// Whether the instruction is one long sum of products, which its loop adds up.
bool is_long_dot(const Instruction& instruction);

/// The turns of the loop that the instruction needs, or 0.
std::size_t turns_of(const Instruction& instruction);

/// `order` lists per-sample instructions other than inputs, each after those that it reads. A
/// wide product of more than `most_row_terms` stands alone.
std::vector<Statement> form_statements(const Program& program, std::span<const ValueId> order,
                                       std::size_t most_row_terms);

}  // namespace sympnet::detail
