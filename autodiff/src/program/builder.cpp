#include "program/builder.hpp"

#include <algorithm>
#include <map>
#include <numbers>

namespace sympnet::detail {

Builder::Builder() {
  program_.constants = {0.0, 1.0, -1.0, -0.0, -std::numbers::log2e};
  add({}, 1);
  add({.kind = Kind::sample_count}, 1);
  add({.target = 1}, 4);
}

bool Builder::per_sample(const Cells& cells) const {
  return std::ranges::any_of(cells, [&](Cell cell) { return program_[cell.value].per_sample; });
}

Cells Builder::add(Instruction instruction, std::size_t size) {
  instruction.size = size;
  bool fixed = instruction.kind == Kind::constant || !instruction.operands.empty();
  for (const ValueId id : values_read(instruction)) {
    const Instruction& source = program_[id];
    instruction.per_sample |= source.per_sample;
    instruction.stage = std::max(instruction.stage, source.stage);
    fixed &= source.fixed;
  }
  instruction.fixed = fixed && !instruction.per_sample;
  program_.instructions.push_back(std::move(instruction));
  return cells_of(program_.size() - 1, size);
}

Cells Builder::constant(std::span<const double> values) {
  if (std::ranges::all_of(values, [](double x) { return x == 0; })) return Cells(values.size());
  const std::uint32_t first = program_.constants.size();
  program_.constants.insert(program_.constants.end(), values.begin(), values.end());
  return add({.target = first}, values.size());
}

Cells Builder::copy(const Cells& cells, bool per_sample) {
  return add({.kind = Kind::map, .per_sample = per_sample, .operands = {cells}}, cells.size());
}

Cells Builder::without_zeros(Function function, const Cells& a, const Cells& b) {
  Cells left, right;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (a[i] == Cell{} || b[i] == Cell{}) continue;
    left.push_back(a[i]);
    right.push_back(b[i]);
  }
  const Cells computed = left.empty() ? Cells() : map(function, {left, right});
  auto next = computed.begin();
  Cells result(a.size());
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (a[i] != Cell{} && b[i] != Cell{}) {
      result[i] = *next++;
    } else if (function == Function::add) {
      result[i] = a[i] == Cell{} ? b[i] : a[i];
    }
  }
  return result;
}

Cells Builder::map(Function function, CellLists operands) {
  // The rule of a slice pads with zeros, so most sums of such adjoints are free.
  const auto has_zero = [](const Cells& cells) { return std::ranges::count(cells, Cell{}) > 0; };
  if (function == Function::add && std::ranges::any_of(operands, has_zero)) {
    return without_zeros(function, operands[0], operands[1]);
  }
  return add_map(function, std::move(operands));
}

Cells Builder::outer(const Cells& a, const Cells& b) {
  if (per_sample(a) || per_sample(b)) {
    return add(
        {.kind = Kind::map, .function = Function::multiply, .outer = true, .operands = {a, b}},
        a.size() * b.size());
  }
  Cells left, right;
  for (const Cell cell : a) {
    left.append(b.size(), cell);
    right.append(b.begin(), b.end());
  }
  return map(Function::multiply, {left, right});
}

// A product is added up as it is formed, and never stored.
Cells Builder::sum_samples(const CellLists& terms) {
  const std::size_t size = terms[0].size();
  Cells result(size);
  std::map<std::size_t, std::vector<Summand>> by_columns;  // 0 for no outer product.
  for (const Cells& term : terms) {
    if (!per_sample(term)) {
      const Cells count(size, Cell{sample_count_value});
      result = map(Function::add, {result, map(Function::multiply, {term, count})});
      continue;
    }
    Summand step{.operands = {term}};
    for (const Cell cell : term) step.position = std::max(step.position, cell.value);
    if (const std::optional<ValueId> whole = whole_value(program_, term)) {
      const Instruction& source = program_[*whole];
      if (source.kind == Kind::map && source.function == Function::multiply) {
        step.operands = copies_of(source.operands.views());
        step.outer = source.outer && size > 1;
      }
    }
    by_columns[step.outer ? step.operands[1].size() : 0].push_back(std::move(step));
  }
  for (auto& [columns, steps] : by_columns) {
    result = map(Function::add, {result, add_sum(std::move(steps), size)});
  }
  return result;
}

Cells Builder::add_total(std::vector<Summand> terms, std::size_t size, std::size_t packing) {
  const ValueId first = program_.size();
  const ValueId total = first + terms.size();
  std::uint32_t stage = 0;
  for (Summand& term : terms) {
    program_.sinks.push_back({program_.size(), term.position});
    add({.kind = Kind::accumulate,
         .outer = term.outer,
         .target = total,
         .operands = std::move(term.operands)},
        0);
    stage = std::max(stage, program_.instructions.back().stage);
  }
  for (ValueId id = first; id < total; ++id) program_[id].stage = stage;
  return add(
      {.kind = Kind::total, .packing = static_cast<std::uint8_t>(packing), .stage = stage + 1},
      size);
}

Cells Builder::input(std::size_t size, bool per_sample) {
  program_.inputs.push_back(program_.size());
  return add({.kind = Kind::input, .per_sample = per_sample, .target = per_sample ? arrays_++ : 0},
             size);
}

void Builder::output(const Cells& cells, bool per_sample) {
  if (per_sample) {
    program_.outputs.push_back(program_.size());
    program_.sinks.push_back({program_.size(), program_.size()});
    add({.kind = Kind::store, .per_sample = true, .target = arrays_++, .operands = {cells}},
        cells.size());
    return;
  }
  if (cells.empty()) return program_.outputs.push_back(Cell{}.value);
  // An output never shares storage with an input, so a caller can feed one back as the other.
  const std::optional<ValueId> whole = whole_value(program_, cells);
  const bool in_place = whole && program_[*whole].kind != Kind::input;
  program_.outputs.push_back(in_place ? *whole : copy(cells, false)[0].value);
}

Program Builder::finish() {
  drop_dead(program_);
  return std::move(program_);
}

}  // namespace sympnet::detail
