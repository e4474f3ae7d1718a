// Lowering of sums over samples. A product is added up as it is formed, and never stored.

#include <algorithm>
#include <bit>
#include <map>

#include "program/builder.hpp"

namespace sympnet::detail {
namespace {

/// The packing that makes a sum of outer products cheapest, in vector operations per tile.
std::size_t best_packing(std::size_t rows, std::size_t columns, std::size_t most) {
  const auto cost = [&](std::size_t packing) {
    const std::size_t groups = (columns + packing - 1) / packing;
    const std::size_t packed_vectors = groups * packing * tile_vectors;
    const std::size_t memory_traffic = 4 * rows * groups;
    return packed_vectors * (rows + std::bit_width(packing)) + memory_traffic;
  };
  std::size_t best = 1;
  for (std::size_t packing = 2; packing <= most; packing *= 2) {
    if (cost(packing) < cost(best)) best = packing;
  }
  return best;
}

}  // namespace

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
    const Cells total =
        columns == 0 ? accumulate(std::move(steps), size) : accumulate_outer(std::move(steps));
    result = map(Function::add, {result, total});
  }
  return result;
}

/// A few long runs, such as the halves of a state, each get a total and so need no copy.
Cells Builder::accumulate(std::vector<Summand> terms, std::size_t size) {
  constexpr std::size_t least_run = 5, most_runs = 4;
  std::size_t run = size;
  for (const Summand& term : terms) {
    for (const Cells& operand : term.operands)
      run = std::min(run, leading_run(operand, false).length);
  }
  if (run < size && run >= std::max(least_run, size / most_runs)) {
    std::vector<Summand> rest = terms;
    for (Summand& term : rest) {
      for (Cells& operand : term.operands) operand = Cells(operand.begin() + run, operand.end());
    }
    for (Summand& term : terms) {
      for (Cells& operand : term.operands) operand.erase_from(operand.begin() + run);
    }
    Cells result = accumulate(std::move(terms), run);
    const Cells tail = accumulate(std::move(rest), size - run);
    result.append(tail.begin(), tail.end());
    return result;
  }
  for (Summand& term : terms) {
    for (Cells& operand : term.operands) operand = as_run(operand, true, false);
  }
  return add_total(std::move(terms), size, 1);
}

/// The shorter factor is the one packed, so the total may be held transposed.
Cells Builder::accumulate_outer(std::vector<Summand> terms) {
  const bool swapped = terms[0].operands[0].size() < terms[0].operands[1].size();
  for (Summand& term : terms) {
    if (swapped) std::swap(term.operands[0], term.operands[1]);
    for (Cells& operand : term.operands) operand = as_run(operand, true, true);
  }
  const std::size_t rows = terms[0].operands[0].size();
  const std::size_t columns = terms[0].operands[1].size();
  const bool narrow = columns <= outer_.unpacked_columns || rows <= 2 * outer_.unpacked_columns;
  const std::size_t packing = narrow ? 1 : best_packing(rows, columns, outer_.most_packing);
  const std::size_t groups = (columns + packing - 1) / packing;
  const Cells total = add_total(std::move(terms), rows * groups * packing, packing);
  // The total lies in the order that the kernels visit it: a block of columns at a time.
  Cells result(rows * columns);
  auto next = total.begin();
  for_each_even_block(groups, outer_.block_groups, [&](std::size_t group, std::size_t size) {
    const std::size_t first = group * packing, count = std::min(size * packing, columns - first);
    for (std::size_t row = 0; row < rows; ++row, next += size * packing) {
      std::copy_n(next, count, result.begin() + row * columns + first);
    }
  });
  return swapped ? transposed(result, rows, columns) : result;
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

}  // namespace sympnet::detail
