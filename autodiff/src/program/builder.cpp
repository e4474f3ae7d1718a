#include "program/builder.hpp"

#include <algorithm>
#include <numbers>

namespace sympnet::detail {

Builder::Builder(OuterShape outer) : outer_(outer) {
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

Cells Builder::as_run(const Cells& cells, bool per_sample, bool dense) {
  const Run run = leading_run(cells, false);
  const bool fits = run.length == cells.size() && (!dense || run.stride == 1) &&
                    program_[run.first.value].per_sample == per_sample;
  return fits ? cells : copy(cells, per_sample);
}

/// a + b, computing only the entries where neither is known to be zero. The rule of a slice pads
/// with zeros, so this makes most sums of such adjoints free.
Cells Builder::without_zeros(const Cells& a, const Cells& b) {
  Cells left, right;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (a[i] == Cell{} || b[i] == Cell{}) continue;
    left.push_back(a[i]);
    right.push_back(b[i]);
  }
  const Cells sums = left.empty() ? Cells() : map(Function::add, {left, right});
  auto next = sums.begin();
  Cells result(a.size());
  for (std::size_t i = 0; i < a.size(); ++i) {
    result[i] = a[i] == Cell{} ? b[i] : b[i] == Cell{} ? a[i] : *next++;
  }
  return result;
}

Cells Builder::map(Function function, CellLists operands) {
  const auto has_zero = [](const Cells& cells) { return std::ranges::count(cells, Cell{}) > 0; };
  if (function == Function::add && std::ranges::any_of(operands, has_zero)) {
    return without_zeros(operands[0], operands[1]);
  }
  const bool varies = std::ranges::any_of(operands, [&](const Cells& c) { return per_sample(c); });
  const auto is_shared = [&](Cell cell) { return !program_[cell.value].per_sample; };
  for (Cells& operand : operands) {
    if (varies) {
      if (!takes_scalars(function) && std::ranges::any_of(operand, is_shared)) {
        operand = copy(operand, true);
      }
    } else if (!takes_scalars(function)) {
      operand = as_run(operand, false, true);
    } else if (is_scattered(operand)) {
      operand = copy(operand, false);
    }
  }
  const std::size_t size = operands[0].size();
  return add({.kind = Kind::map, .function = function, .operands = std::move(operands)}, size);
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

Cells Builder::matvec(Cells matrix, Cells x) {
  const std::size_t rows = matrix.size() / x.size();
  const bool x_varies = per_sample(x);
  bool matrix_varies = per_sample(matrix);
  if (x.size() == 1 && (rows == 1 || !x_varies)) {
    return map(Function::multiply, {matrix, Cells(rows, x[0])});
  }
  if (!x_varies && !matrix_varies) return shared_matvec(std::move(matrix), x);
  if (rows == 1 && !x_varies) {
    std::swap(matrix, x);
    matrix_varies = false;
  }
  if (!matrix_strides(matrix, x.size())) matrix = copy(matrix, matrix_varies);
  return add({.kind = Kind::matvec, .operands = {matrix, as_run(x, true, false)}}, rows);
}

/// With no samples to fill a vector, vectors run along the longer side of the matrix.
Cells Builder::shared_matvec(Cells matrix, const Cells& x) {
  const std::size_t columns = x.size();
  const std::size_t rows = matrix.size() / columns;
  const auto strides = matrix_strides(matrix, columns);
  const bool along_rows = columns > 2 * rows + 4;
  if (along_rows && (!strides || strides->second != 1)) matrix = copy(matrix, false);
  if (!along_rows && (!strides || strides->first != 1)) {
    matrix = transposed(copy(transposed(matrix, rows, columns), false), columns, rows);
  }
  return add({.kind = Kind::matvec,
              .along_rows = along_rows,
              .operands = {matrix, as_run(x, false, along_rows)}},
             rows);
}

Cells Builder::custom(std::shared_ptr<const Op> op, std::vector<Shape> shapes, CellLists inputs) {
  const bool varies = std::ranges::any_of(inputs, [&](const Cells& c) { return per_sample(c); });
  for (Cells& input : inputs) {
    input = input.empty() ? Cells(1) : as_run(input, varies && per_sample(input), true);
  }
  const std::size_t size = element_count(op->shape(shapes));
  const std::uint32_t place = program_.custom_ops.size();
  program_.custom_ops.push_back({std::move(op), std::move(shapes)});
  return add({.kind = Kind::custom, .target = place, .operands = std::move(inputs)}, size);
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

}  // namespace sympnet::detail
