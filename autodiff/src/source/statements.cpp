#include "source/statements.hpp"

#include <algorithm>

#include "source/scalar_builder.hpp"

namespace sympnet::detail {
namespace {

/// The columns of a matrix as which `cells` are a broadcast or have strides, or else 0.
std::size_t columns_in(CellView cells) {
  const auto first_where = [&](bool equal) {
    return static_cast<std::size_t>(
        std::find_if(cells.begin() + 1, cells.end(),
                     [&](Cell cell) { return (cell == cells[0]) == equal; }) -
        cells.begin());
  };
  for (const std::size_t columns :
       {first_where(false), first_where(true), leading_run(cells, false).length}) {
    if (columns == 1 || columns == cells.size() || cells.size() % columns != 0) continue;
    bool same_rows = true, same_columns = true;
    for (std::size_t i = 0; i < cells.size(); ++i) {
      same_rows &= cells[i] == cells[i % columns];
      same_columns &= cells[i] == cells[i - i % columns];
    }
    if (same_rows || same_columns || matrix_strides(cells, columns)) return columns;
  }
  return 0;
}

/// The inner loop that the instruction asks for, or 0 if any will do.
std::size_t columns_of(const Instruction& instruction) {
  const PackedLists& operands = instruction.operands;
  if (instruction.outer) return operands[1].size();
  if (instruction.kind == Kind::matvec && !is_long_dot(instruction)) {
    return operands[1].size() > instruction.target ? operands[0].size() / instruction.target : 0;
  }
  for (const CellView operand : operands.views()) {
    if (const std::size_t columns = columns_in(operand)) return columns;
  }
  return 0;
}

class StatementFormer {
 public:
  StatementFormer(const Program& program, std::size_t most_row_terms)
      : program_(program), most_row_terms_(most_row_terms), in_loop_(program.size()) {}

  void add(ValueId id) {
    const Instruction& instruction = program_[id];
    const std::size_t turns = turns_of(instruction);
    const bool by_columns = instruction.kind == Kind::matvec && instruction.size > 1 &&
                            instruction.target > most_row_terms_;
    if (turns == 0 || by_columns) {
      // One that need not wait for the open loop goes before it.
      const bool computes = instruction.kind == Kind::map || instruction.kind == Kind::matvec ||
                            instruction.kind == Kind::store;
      const auto waits = [&](CellView cells) { return reads_loop(cells); };
      if (!computes || std::ranges::any_of(instruction.operands.views(), waits)) close();
      statements_.push_back({{id}});
      return;
    }
    const std::size_t columns = columns_of(instruction);
    const bool same_shape =
        turns == loop_.turns && (columns == 0 || loop_.columns == 0 || columns == loop_.columns);
    if (!same_shape || !reads_only_this_turn(instruction)) close();
    loop_.members.push_back(id);
    loop_.turns = turns;
    loop_.columns = std::max(loop_.columns, columns);
    in_loop_[id] = true;
  }

  std::vector<Statement> finish() {
    close();
    return std::move(statements_);
  }

 private:
  bool reads_loop(CellView cells) const {
    return std::ranges::any_of(cells, [&](Cell cell) { return in_loop_[cell.value]; });
  }

  bool reads_only_this_turn(const Instruction& instruction) const {
    const bool in_step =
        is_long_dot(instruction) || (instruction.kind != Kind::matvec && !instruction.outer);
    return std::ranges::all_of(instruction.operands.views(), [&](CellView cells) {
      return !reads_loop(cells) || (in_step && whole_value(program_, cells));
    });
  }

  void close() {
    if (loop_.members.empty()) return;
    for (const ValueId id : loop_.members) in_loop_[id] = false;
    if (loop_.columns == 0) loop_.columns = loop_.turns;
    statements_.push_back(std::exchange(loop_, {}));
  }

  const Program& program_;
  std::size_t most_row_terms_;
  std::vector<bool> in_loop_;
  Statement loop_;
  std::vector<Statement> statements_;
};

}  // namespace

bool is_long_dot(const Instruction& instruction) {
  return instruction.kind == Kind::matvec && instruction.size == 1 &&
         instruction.target > narrow_size;
}

std::size_t turns_of(const Instruction& instruction) {
  if (is_long_dot(instruction)) return instruction.target;
  return instruction.size > narrow_size && instruction.kind != Kind::iterate ? instruction.size : 0;
}

std::vector<Statement> form_statements(const Program& program, std::span<const ValueId> order,
                                       std::size_t most_row_terms) {
  StatementFormer former(program, most_row_terms);
  for (const ValueId id : order) former.add(id);
  return former.finish();
}

}  // namespace sympnet::detail
