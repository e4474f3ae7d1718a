#include "plan/vector_builder.hpp"

#include <algorithm>
#include <bit>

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

Cells VectorBuilder::as_run(const Cells& cells, bool per_sample, bool dense) {
  const Run run = leading_run(cells, false);
  const bool fits = run.length == cells.size() && (!dense || run.stride == 1) &&
                    program_[run.first.value].per_sample == per_sample;
  return fits ? cells : copy(cells, per_sample);
}

Cells VectorBuilder::add_map(Function function, CellLists operands) {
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

Cells VectorBuilder::matvec(Cells matrix, Cells x) {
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
Cells VectorBuilder::shared_matvec(Cells matrix, const Cells& x) {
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

/// The fast kernel takes a shared matrix, so that side stays whole and the other is split.
Cells VectorBuilder::matmul(const Cells& a, const Cells& b, std::size_t columns) {
  const bool a_varies = per_sample(a), b_varies = per_sample(b);
  const bool splits_b = a_varies != b_varies ? b_varies : b.size() <= a.size();
  const Cells &matrix = splits_b ? a : b, &vectors = splits_b ? b : a;
  Cells result;
  for (auto first = vectors.begin(); first != vectors.end(); first += columns) {
    const Cells part = matvec(matrix, Cells(first, first + columns));
    result.append(part.begin(), part.end());
  }
  return splits_b ? transposed(result, b.size() / columns, a.size() / columns) : result;
}

Cells VectorBuilder::custom(std::shared_ptr<const Op> op, std::vector<Shape> shapes,
                            CellLists inputs) {
  const bool varies = std::ranges::any_of(inputs, [&](const Cells& c) { return per_sample(c); });
  for (Cells& input : inputs) {
    input = input.empty() ? Cells(1) : as_run(input, varies && per_sample(input), true);
  }
  const std::size_t size = element_count(op->shape(shapes));
  const std::uint32_t place = program_.custom_ops.size();
  program_.custom_ops.push_back({std::move(op), std::move(shapes)});
  return add({.kind = Kind::custom, .target = place, .operands = std::move(inputs)}, size);
}

Cells VectorBuilder::add_sum(std::vector<Summand> terms, std::size_t size) {
  return terms[0].outer ? accumulate_outer(std::move(terms)) : accumulate(std::move(terms), size);
}

/// A few long runs, such as the halves of a state, each get a total and so need no copy.
Cells VectorBuilder::accumulate(std::vector<Summand> terms, std::size_t size) {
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
  return add_total(std::move(terms), size);
}

/// The shorter factor is the one packed, so the total may be held transposed.
Cells VectorBuilder::accumulate_outer(std::vector<Summand> terms) {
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

Program VectorBuilder::finish() {
  fuse(program_);
  return Builder::finish();
}

}  // namespace sympnet::detail
