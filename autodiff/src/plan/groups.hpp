#pragma once

// Which instructions become generated code, and which of them share a routine.

#include "generate/routine.hpp"
#include "program/program.hpp"

namespace sympnet::detail {

/// How a routine holds an instruction.
enum class Form : std::uint8_t {
  kernel,   // It does not.
  entries,  // Straight code, with a register for each entry.
  vectors,  // Straight code on a shared value, with vectors along its entries.
  dots,     // A shared matvec with vectors along its rows, and a register for each entry.
  rows,     // A loop, in whose turn j it makes or adds up entry j.
  outer,    // A loop over the entries of an outer product's longer factor.
  joined,   // A loop that copies entry j of both halves of a value, such as a state.
  columns,  // A loop over the columns of a matvec, whose result is whole only after it.
};

/// Consecutive instructions of an order that become one routine.
struct Group {
  struct Member {
    Form form;
    bool stored;  // Something outside the group reads it.
  };

  std::size_t begin = 0;
  std::vector<Member> members;
  std::size_t turns = 1;

  std::size_t end() const { return begin + members.size(); }
};

/// The most columns at which a sum of outer products is faster in a routine than packed.
std::size_t most_generated_columns(const Target& target);

/// The operand of an outer product that its loop runs over.
inline std::size_t longer_factor(const Instruction& instruction) {
  return instruction.operands[0].size() < instruction.operands[1].size() ? 1 : 0;
}

/// Adds 1 to reads[v] for each value v that the instruction reads.
void count_reads(const Instruction& instruction, std::vector<std::uint32_t>& reads);

/// Reorders `order` so that long runs of it can share a routine, and returns those runs. `reads`
/// counts all the readers of each value.
std::vector<Group> form_groups(const Program& program, const Target& target,
                               std::vector<std::uint32_t> reads, std::vector<ValueId>& order);

}  // namespace sympnet::detail
