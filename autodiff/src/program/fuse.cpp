#include "program/program.hpp"

namespace sympnet::detail {
namespace {

/// How many operands and outputs read each value.
std::vector<std::uint32_t> reader_counts(const Program& program) {
  const std::vector<bool> live = live_instructions(program);
  std::vector<std::uint32_t> readers(program.size());
  for (const ValueId output : program.outputs) ++readers[output];
  for (ValueId id = 0; id < program.size(); ++id) {
    if (!live[id]) continue;
    for (const CellView operand : program[id].operands.views()) {
      for (std::size_t i = 0; i < operand.size(); ++i) {
        if (i == 0 || operand[i].value != operand[i - 1].value) ++readers[operand[i].value];
      }
    }
  }
  return readers;
}

bool takes_addend(const Instruction& product, CellView addend) {
  if (product.kind == Kind::map) return product.function == Function::multiply && !product.outer;
  if (product.kind != Kind::matvec || product.operands.size() != 2) return false;
  const Run run = leading_run(addend, !product.per_sample);
  return run.length == addend.size();
}

void fuse_addition(const Program& program, const std::vector<std::uint32_t>& readers,
                   Instruction& sum) {
  for (const std::size_t side : {1, 0}) {
    const std::optional<ValueId> id = whole_value(program, sum.operands[side]);
    if (!id || readers[*id] != 1) continue;
    const Instruction& product = program[*id];
    // Fusing must not pull work into a loop that it was hoisted out of.
    if (product.per_sample != sum.per_sample || product.fixed != sum.fixed) continue;
    if (!takes_addend(product, sum.operands[1 - side])) continue;
    const CellView operands[] = {product.operands[0], product.operands[1], sum.operands[1 - side]};
    sum.operands = copies_of(operands);
    sum.kind = product.kind;
    sum.along_rows = product.along_rows;
    sum.function = Function::multiply_add;
    return;
  }
}

/// slope(W·x, y) → one matvec, if W is shared and y lies in consecutive rows.
void fuse_slope(const Program& program, const std::vector<std::uint32_t>& readers,
                Instruction& slope) {
  const std::optional<ValueId> id = whole_value(program, slope.operands[0]);
  if (!id || readers[*id] != 1) return;
  const Instruction& product = program[*id];
  const Run output = leading_run(slope.operands[1], true);
  if (product.kind != Kind::matvec || !product.per_sample || product.operands.size() > 3 ||
      program[product.operands[0][0].value].per_sample || output.stride != 1 ||
      output.length != slope.size) {
    return;
  }
  SmallVector<CellView, 4> operands = product.operands.views();
  if (operands.size() == 2) operands.push_back({});
  operands.push_back(slope.operands[1]);
  slope.operands = copies_of(operands);
  slope.kind = Kind::matvec;
}

}  // namespace

void fuse(Program& program) {
  const std::vector<std::uint32_t> readers = reader_counts(program);
  for (Instruction& instruction : program.instructions) {
    if (instruction.kind != Kind::map) continue;
    const Function function = instruction.function;
    if (function == Function::add) fuse_addition(program, readers, instruction);
    if (function == Function::sigmoid_slope || function == Function::tanh_slope) {
      fuse_slope(program, readers, instruction);
    }
  }
}

}  // namespace sympnet::detail
