#include "program/program.hpp"

namespace sympnet::detail {
namespace {

std::ptrdiff_t distance(Cell from, Cell to) {
  return static_cast<std::ptrdiff_t>(to.index) - static_cast<std::ptrdiff_t>(from.index);
}

}  // namespace

Run leading_run(CellView cells, bool dense) {
  Run run{cells[0], cells.size() > 1 ? distance(cells[0], cells[1]) : 1, 1};
  if (!dense || run.stride == 0 || run.stride == 1) {
    while (run.length < cells.size() && cells[run.length].value == run.first.value &&
           distance(cells[run.length - 1], cells[run.length]) == run.stride) {
      ++run.length;
    }
  }
  if (run.length == 1) run.stride = 1;
  return run;
}

bool is_scattered(CellView cells) {
  constexpr std::size_t entries_per_call =
      12;  // A kernel call costs about as much as moving these.
  std::size_t runs = 0;
  for (std::size_t i = 0; i < cells.size(); ++runs) {
    i += leading_run(cells.subspan(i), true).length;
  }
  return runs > 1 + cells.size() / entries_per_call;
}

std::optional<std::pair<std::ptrdiff_t, std::ptrdiff_t>> matrix_strides(CellView cells,
                                                                        std::size_t columns) {
  const std::ptrdiff_t down = cells.size() > columns ? distance(cells[0], cells[columns]) : 1;
  const std::ptrdiff_t across = columns > 1 ? distance(cells[0], cells[1]) : 1;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const auto row = static_cast<std::ptrdiff_t>(i / columns);
    const auto column = static_cast<std::ptrdiff_t>(i % columns);
    if (cells[i].value != cells[0].value ||
        distance(cells[0], cells[i]) != row * down + column * across) {
      return std::nullopt;
    }
  }
  return std::pair{down, across};
}

Cells cells_of(ValueId value, std::size_t size) {
  Cells cells(size);
  for (std::uint32_t i = 0; i < size; ++i) cells[i] = {value, i};
  return cells;
}

Cells transposed(CellView cells, std::size_t rows, std::size_t columns) {
  Cells result(cells.size());
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t j = 0; j < columns; ++j) result[j * rows + i] = cells[i * columns + j];
  }
  return result;
}

std::optional<ValueId> whole_value(const Program& program, CellView cells) {
  const Run run = leading_run(cells, true);
  if (run.stride != 1 || run.length != cells.size() ||
      run.length != program[run.first.value].size) {
    return std::nullopt;
  }
  return run.first.value;
}

ValueIds values_read(const Instruction& instruction) {
  ValueIds values;
  for (const CellView operand : instruction.operands.views()) {
    for (const Cell cell : operand) {
      if (values.empty() || values.end()[-1] != cell.value) values.push_back(cell.value);
    }
  }
  std::ranges::sort(values);
  values.erase_from(std::unique(values.begin(), values.end()));
  return values;
}

std::vector<bool> live_instructions(const Program& program) {
  std::vector<bool> live(program.size());
  for (const ValueId output : program.outputs) live[output] = true;
  for (ValueId id = program.size(); id-- > 0;) {
    if (program[id].kind == Kind::accumulate) live[id] = live[program[id].target];
    if (!live[id]) continue;
    for (const CellView operand : program[id].operands.views()) {
      for (const Cell cell : operand) live[cell.value] = true;
    }
  }
  return live;
}

void drop_dead(Program& program) {
  std::vector<bool> kept = live_instructions(program);
  program.counts_samples = kept[sample_count_value];
  std::fill_n(kept.begin(), units_value + 1, true);
  for (const ValueId input : program.inputs) kept[input] = true;
  std::vector<ValueId> numbers(program.size());
  ValueId count = 0;
  for (ValueId id = 0; id < program.size(); ++id) {
    if (kept[id]) numbers[id] = count++;
  }
  for (ValueId id = 0; id < program.size(); ++id) {
    if (!kept[id]) continue;
    Instruction instruction = std::move(program[id]);
    instruction.operands.renumber(numbers);
    if (instruction.kind == Kind::accumulate) instruction.target = numbers[instruction.target];
    program[numbers[id]] = std::move(instruction);
  }
  program.instructions.resize(count);
  std::erase_if(program.sinks, [&](Sink sink) { return !kept[sink.id]; });
  for (Sink& sink : program.sinks) sink.id = numbers[sink.id];
  for (ValueId& input : program.inputs) input = numbers[input];
  for (ValueId& output : program.outputs) output = numbers[output];
}

}  // namespace sympnet::detail
