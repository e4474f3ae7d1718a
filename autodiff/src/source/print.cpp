#include "source/print.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "graph/loop_op.hpp"
#include "source/statements.hpp"
#include "source/variables.hpp"

namespace sympnet::detail {
namespace {

class Printer {
 public:
  Printer(const Program& program, std::span<const ValueId> order, Dialect& dialect)
      : program_(program),
        dialect_(dialect),
        statements_(form_statements(program, order, dialect.most_row_terms())),
        variables_(program, dialect, [this](const std::string& text) { line(text); }),
        made_in_(program.size(), SIZE_MAX),
        last_read_in_(program.size()) {}

  Printed print() {
    const std::vector<std::vector<ValueId>> ending = find_lifetimes();
    for (current_ = 0; current_ < statements_.size(); ++current_) {
      const Statement& statement = statements_[current_];
      statement.turns > 0 ? print_loop(statement) : print_alone(statement.members[0]);
      variables_.release_copies();
      for (const ValueId id : ending[current_]) variables_.release(id);
    }
    return {variables_.declarations() + body_,
            variables_.array_entries() * (dialect_.single() ? sizeof(float) : sizeof(double))};
  }

 private:
  /// For each statement, the values that no later one reads.
  std::vector<std::vector<ValueId>> find_lifetimes() {
    std::vector<ValueId> made;
    for (std::size_t s = 0; s < statements_.size(); ++s) {
      for (const ValueId id : statements_[s].members) {
        made.push_back(id);
        made_in_[id] = last_read_in_[id] = s;
        for (const ValueId source : values_read(program_[id])) last_read_in_[source] = s;
        if (program_[id].kind != Kind::settle) continue;
        // Each round of an iteration reads again what was made before it.
        const std::size_t start = made_in_[program_[id].operands[0][0].value];
        for (const ValueId earlier : made) {
          if (made_in_[earlier] < start && last_read_in_[earlier] > start)
            last_read_in_[earlier] = s;
        }
      }
    }
    std::vector<std::vector<ValueId>> ending(statements_.size());
    for (const ValueId id : made) ending[last_read_in_[id]].push_back(id);
    return ending;
  }

  void line(const std::string& text) { body_.append(2 * depth_, ' ').append(text) += '\n'; }

  std::string definition(ValueId id, const std::string& value) const {
    return fmt::format("const {} {} = {};", dialect_.type(), Variables::scalar(id), value);
  }

  std::string sum_of_products(const Reading& a, const Reading& b, std::size_t terms) const {
    constexpr std::size_t terms_per_line = 4;
    const std::string one = dialect_.number(1);
    std::string text;
    for (std::size_t k = 0; k < terms; ++k) {
      if (k > 0)
        text += k % terms_per_line == 0 ? " +\n" + std::string(2 * depth_ + 6, ' ') : " + ";
      const std::string left = a(k), right = b(k);
      text += right == one ? left : fmt::format("{} * {}", left, right);
    }
    return text;
  }

  /// Entry n of a map, a store or a short dot.
  std::string entry_value(const Instruction& instruction, std::size_t n) {
    const PackedLists& operands = instruction.operands;
    if (instruction.kind == Kind::matvec) {
      return sum_of_products([&](std::size_t k) { return variables_.entry(operands[0][k]); },
                             [&](std::size_t k) { return variables_.entry(operands[1][k]); },
                             instruction.target);
    }
    std::vector<std::string> texts;
    for (const CellView cells : operands.views()) {
      const std::size_t columns = instruction.outer ? operands[1].size() : 1;
      const std::size_t place = !instruction.outer ? n : texts.empty() ? n / columns : n % columns;
      texts.push_back(variables_.entry(cells[place]));
    }
    return formula_text(instruction.function, texts);
  }

  void print_alone(ValueId id) {
    const Instruction& instruction = program_[id];
    if (instruction.kind == Kind::iterate) return begin_iteration(id);
    if (instruction.kind == Kind::settle) return end_iteration(id);
    if (instruction.kind == Kind::accumulate) return line(dialect_.accumulate(instruction));
    if (instruction.kind == Kind::matvec && instruction.size > 1) return print_by_columns(id);
    const bool stores = instruction.kind == Kind::store;
    if (!stores && instruction.size == 1) return line(definition(id, entry_value(instruction, 0)));
    const ArrayText array = stores ? ArrayText() : variables_.allocate(id);
    for (std::size_t n = 0; n < instruction.size; ++n) {
      const std::string index = std::to_string(n), value = entry_value(instruction, n);
      line(stores ? dialect_.store(instruction, index, value)
                  : fmt::format("{} = {};", array.at(index), value));
    }
  }

  /// i is the vector, j a block of columns, and k the row. The columns left over start the sums.
  void print_by_columns(ValueId id) {
    constexpr std::size_t block = 8;
    const PackedLists& operands = program_[id].operands;
    const std::size_t terms = program_[id].target, rows = operands[0].size() / terms,
                      vectors = operands[1].size() / terms;
    const std::string sum = variables_.allocate(id).at(
        index_text(0, {vectors > 1 ? static_cast<std::ptrdiff_t>(rows) : 0, 0, 1}));
    const auto add_columns = [&](std::size_t first, std::size_t blocks, std::size_t width) {
      const std::array counts{vectors, blocks, rows};
      std::vector<std::string> entries, factors;
      for (std::size_t column = first; column < first + width; ++column) {
        entries.push_back(
            variables_.read({operands[0].subspan(column), counts, {0, block, terms}, false})(0));
        factors.push_back(
            variables_.read({operands[1].subspan(column), counts, {terms, block, 0}, false})(0));
      }
      if (vectors > 1) line(fmt::format("for (int i = 0; i < {}; ++i)", vectors));
      if (blocks > 1) line(fmt::format("for (int j = 0; j < {}; ++j)", blocks));
      if (const std::string hint = dialect_.loop_hint(width); !hint.empty()) line(hint);
      line(fmt::format("for (int k = 0; k < {}; ++k) {{", rows));
      line(fmt::format("  {} {} {};", sum, first == 0 ? "=" : "+=",
                       sum_of_products([&](std::size_t n) { return entries[n]; },
                                       [&](std::size_t n) { return factors[n]; }, width)));
      line("}");
    };
    const std::size_t blocks = (terms - 1) / block, first = terms - blocks * block;
    add_columns(0, 1, first);
    add_columns(first, blocks, block);
  }

  void begin_iteration(ValueId y) {
    variables_.assign(variables_.allocate(y), 0, program_[y].operands[0]);
    line(fmt::format("{} last{} = 0;", dialect_.type(), y));
    line(fmt::format("for (int count{0} = 1;; ++count{0}) {{", y));
    ++depth_;
  }

  /// As LoopOp::has_settled. The variable of the last change ends as the verdict.
  void end_iteration(ValueId id) {
    const PackedLists& operands = program_[id].operands;
    const ValueId y = operands[0][0].value;
    const std::string change = variables_.entry(operands[2][0]), last = fmt::format("last{}", y);
    const bool single = dialect_.single();
    variables_.assign(variables_.array(y), 0, operands[1]);
    line(fmt::format(
        "if ({0} < {1} ? {0} * {0} < {2} * {1} : {0} < ({1} > 0 ? {3} : {2})) "
        "{{ {1} = 1; break; }}",
        change, last, dialect_.number(single ? LoopOp::rounding<float> : LoopOp::rounding<double>),
        dialect_.number(single ? LoopOp::stalled<float> : LoopOp::stalled<double>)));
    line(fmt::format("if (count{} == {} || !isfinite({})) {{ {} = NAN; break; }}", y,
                     program_[id].target, change, last));
    line(fmt::format("{} = {};", last, change));
    --depth_;
    line("}");
    line(definition(id, last));
  }

  /// An operand that has an entry for each turn.
  std::string turn_entry(CellView cells, const Statement& loop) {
    if (made_in_[cells[0].value] == current_) return Variables::scalar(cells[0].value);
    return variables_.read(
        {cells, {loop.turns / loop.columns, loop.columns, 1}, {loop.columns, 1, 0}})(0);
  }

  /// This turn's entry of a wide matvec.
  std::string row_product(const Instruction& instruction, const Statement& loop) {
    const PackedLists& operands = instruction.operands;
    const std::size_t terms = instruction.target;
    const bool several = operands[1].size() > terms;
    const std::array counts{loop.turns / loop.columns, loop.columns, terms};
    const Reading matrix =
        variables_.read({operands[0], counts, {several ? 0 : loop.columns * terms, terms, 1}});
    return sum_of_products(
        matrix, variables_.read({operands[1], counts, {several ? terms : 0, 0, 1}}), terms);
  }

  std::string turn_value(const Instruction& instruction, const Statement& loop) {
    std::vector<std::string> texts;
    for (const CellView cells : instruction.operands.views()) {
      const std::size_t by_rows = texts.empty() ? 1 : 0;
      texts.push_back(instruction.outer
                          ? variables_.read({cells,
                                             {loop.turns / loop.columns, loop.columns, 1},
                                             {by_rows, 1 - by_rows, 0}})(0)
                          : turn_entry(cells, loop));
    }
    return formula_text(is_long_dot(instruction) ? Function::multiply : instruction.function,
                        texts);
  }

  /// What reading the operands needs goes before the loop, so its body is held back.
  void print_loop(const Statement& loop) {
    const std::size_t rows = loop.turns / loop.columns;
    const std::string turn =
        index_text(0, {rows > 1 ? static_cast<std::ptrdiff_t>(loop.columns) : 0, 1, 0});
    std::vector<std::string> lines;
    std::size_t operations = 0;
    for (const ValueId id : loop.members) {
      const Instruction& instruction = program_[id];
      const std::string name = Variables::scalar(id);
      ++operations;
      if (is_long_dot(instruction)) {
        line(fmt::format("{} {} = 0;", dialect_.type(), name));
        lines.push_back(fmt::format("{} += {};", name, turn_value(instruction, loop)));
        continue;
      }
      if (instruction.kind == Kind::store) {
        lines.push_back(dialect_.store(instruction, turn, turn_value(instruction, loop)));
      } else if (instruction.kind == Kind::matvec) {
        lines.push_back(definition(id, row_product(instruction, loop)));
        operations += instruction.target;
      } else {
        lines.push_back(definition(id, turn_value(instruction, loop)));
      }
      if (last_read_in_[id] > current_) {
        lines.push_back(fmt::format("{} = {};", variables_.allocate(id).at(turn), name));
      }
    }
    if (rows > 1) line(fmt::format("for (int i = 0; i < {}; ++i)", rows));
    if (const std::string hint = dialect_.loop_hint(operations); !hint.empty()) line(hint);
    line(fmt::format("for (int j = 0; j < {}; ++j) {{", loop.columns));
    for (const std::string& text : lines) line("  " + text);
    line("}");
  }

  const Program& program_;
  Dialect& dialect_;
  std::vector<Statement> statements_;
  Variables variables_;
  std::vector<std::size_t> made_in_, last_read_in_;  // For each value, a statement.
  std::size_t current_ = 0, depth_ = 1;
  std::string body_;
};

}  // namespace

Printed print(const Program& program, std::span<const ValueId> order, Dialect& dialect) {
  return Printer(program, order, dialect).print();
}

std::vector<ValueId> per_sample_order(const Program& program) {
  std::vector<ValueId> order;
  for (ValueId id = 0; id < program.size(); ++id) {
    if (program[id].per_sample && program[id].kind != Kind::input) order.push_back(id);
  }
  return order;
}

}  // namespace sympnet::detail
