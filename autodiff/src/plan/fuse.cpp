#include "plan/program.hpp"

namespace sympnet::detail {
namespace {

/// How many operands and outputs read each value.
std::vector<std::uint32_t> reader_counts(const Program& program) {
  const std::vector<bool> live = live_instructions(program);
  std::vector<std::uint32_t> readers(program.size());
  for (const ValueId output : program.outputs) ++readers[output];
  for (ValueId id = 0; id < program.size(); ++id) {
    if (!live[id]) continue;
    for (const Cells& operand : program[id].operands) {
      for (std::size_t i = 0; i < operand.size(); ++i) {
        if (i == 0 || operand[i].value != operand[i - 1].value) ++readers[operand[i].value];
      }
    }
  }
  return readers;
}

bool takes_addend(const Instruction& product, const Cells& addend) {
  if (product.kind == Kind::map) return product.function == Function::multiply && !product.outer;
  if (product.kind != Kind::matvec || product.operands.size() != 2) return false;
  const Run run = leading_run(addend, !product.per_sample);
  return run.length == addend.size();
}

}  // namespace

void fuse(Program& program) {
  const std::vector<std::uint32_t> readers = reader_counts(program);
  for (Instruction& sum : program.instructions) {
    if (sum.kind != Kind::map || sum.function != Function::add) continue;
    for (const std::size_t side : {1, 0}) {
      const std::optional<ValueId> id = whole_value(program, sum.operands[side]);
      if (!id || readers[*id] != 1) continue;
      const Instruction& product = program[*id];
      // Fusing must not pull work into a loop that it was hoisted out of.
      if (product.per_sample != sum.per_sample || product.fixed != sum.fixed) continue;
      if (!takes_addend(product, sum.operands[1 - side])) continue;
      sum.operands = {product.operands[0], product.operands[1], sum.operands[1 - side]};
      sum.kind = product.kind;
      sum.along_rows = product.along_rows;
      sum.function = Function::multiply_add;
      break;
    }
  }
}

}  // namespace sympnet::detail
