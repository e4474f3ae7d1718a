#include "plan/vector_builder.hpp"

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

/// The value that `cells` are the whole of, unless something else reads it too.
std::optional<ValueId> only_source(const Program& program,
                                   const std::vector<std::uint32_t>& readers, CellView cells) {
  const std::optional<ValueId> id = whole_value(program, cells);
  return id && readers[*id] == 1 ? id : std::nullopt;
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
    const std::optional<ValueId> id = only_source(program, readers, sum.operands[side]);
    if (!id) continue;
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

/// The cells of one shared value from the first to the last of `cells`, unless those leave gaps.
Cells shared_range(const Program& program, CellView cells) {
  const auto [low, high] = std::ranges::minmax(cells, {}, &Cell::index);
  const bool one_value =
      std::ranges::all_of(cells, [&](Cell cell) { return cell.value == cells[0].value; });
  if (!one_value || program[low.value].per_sample || high.index - low.index >= cells.size()) {
    return {};
  }
  Cells range;
  for (Cell cell = low; cell.index <= high.index; ++cell.index) range.push_back(cell);
  return range;
}

/// c·(W·x + b) → (c·W)·x + c·b, for the factor c of a sigmoid. The product and the sum give their
/// places to c·W and c·b, so the program stays in order.
void fuse_factor(Program& program, const std::vector<std::uint32_t>& readers, Instruction& scaled) {
  constexpr std::size_t most_varying_columns = 8;  // Scaling more in every run may not repay.
  const std::optional<ValueId> sum = only_source(program, readers, scaled.operands[0]);
  if (!sum || program[*sum].fixed) return;
  if (program[*sum].kind != Kind::map || program[*sum].function != Function::add) return;
  for (const std::size_t side : {0, 1}) {
    const std::optional<ValueId> id = only_source(program, readers, program[*sum].operands[side]);
    const CellView addend = program[*sum].operands[1 - side];
    if (!id || program[*id].fixed || !takes_addend(program[*id], addend)) continue;
    const Instruction& product = program[*id];
    CellLists operands = copies_of(product.operands.views());
    operands.push_back(Cells(addend.begin(), addend.end()));
    const Cells weights = shared_range(program, operands[0]), bias = shared_range(program, addend);
    if (weights.empty() || bias.empty() || product.per_sample != scaled.per_sample) continue;
    const bool thin = product.per_sample && weights.size() <= most_varying_columns * product.size;
    if (!thin && !program[weights[0].value].fixed) continue;
    scaled.kind = product.kind;
    scaled.along_rows = product.along_rows;
    scaled.function = Function::multiply_add;
    const auto scale_into = [&](ValueId place, const Cells& range, Cells& operand) {
      const Instruction& source = program[range[0].value];
      program[place] = {.kind = Kind::map,
                        .function = Function::multiply,
                        .fixed = source.fixed,
                        .size = static_cast<std::uint32_t>(range.size()),
                        .stage = source.stage,
                        .operands = {range, Cells(range.size(), sigmoid_factor)}};
      for (Cell& cell : operand) cell = {place, cell.index - range[0].index};
    };
    scale_into(*id, weights, operands[0]);
    scale_into(*sum, bias, operands[2]);
    scaled.operands = std::move(operands);
    return;
  }
}

/// slope(W·x, y) → one matvec, if W is shared and y lies in consecutive rows.
void fuse_slope(const Program& program, const std::vector<std::uint32_t>& readers,
                Instruction& slope) {
  const std::optional<ValueId> id = only_source(program, readers, slope.operands[0]);
  if (!id) return;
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
    const bool scales = instruction.kind == Kind::map && instruction.function == Function::multiply;
    if (scales && instruction.operands[1][0] == sigmoid_factor) {
      fuse_factor(program, readers, instruction);
    }
  }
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
