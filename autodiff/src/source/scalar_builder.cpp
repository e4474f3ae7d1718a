#include "source/scalar_builder.hpp"
#include "ops/builtin.hpp"

#include <fmt/format.h>

#include <numeric>
#include <sympnet/autodiff/detail/unsupported.hpp>

#include "lower/lower.hpp"

namespace sympnet::detail {
namespace {

double evaluate_formula(Function function, double a, double b, double c) {
#define SYMPNET_POINTER(name, arity, traits, formula) \
  sympnet_formulas::evaluate<Function::name, double>,
  static constexpr double (*formulas[])(double, double,
                                        double) = {SYMPNET_FUNCTIONS(SYMPNET_POINTER)};
#undef SYMPNET_POINTER
  return formulas[static_cast<int>(function)](a, b, c);
}

}  // namespace

std::optional<double> number_in(const Program& program, Cell cell) {
  const Instruction& source = program[cell.value];
  if (source.kind != Kind::constant) return std::nullopt;
  return program.constants[source.target + cell.index];
}

auto ScalarBuilder::numbers_in(const CellLists& lists) const
    -> std::optional<std::vector<Numbers>> {
  std::vector<Numbers> result;
  for (const Cells& cells : lists) {
    result.emplace_back();
    for (const Cell cell : cells) {
      const std::optional<double> number = number_in(program_, cell);
      if (!number) return std::nullopt;
      result.back().push_back(*number);
    }
  }
  return result;
}

bool ScalarBuilder::all_equal(const Cells& cells, double number) const {
  return std::ranges::all_of(cells, [&](Cell cell) { return number_in(program_, cell) == number; });
}

/// What constants of 0 and 1 leave of a function. A Jacobian's unit vectors are full of them.
std::optional<Cells> ScalarBuilder::simplified(Function function, const CellLists& operands) {
  if (function != Function::add && function != Function::multiply) return std::nullopt;
  const bool multiplies = function == Function::multiply;
  for (const std::size_t side : {0, 1}) {
    if (all_equal(operands[side], multiplies ? 1 : 0)) return operands[1 - side];
    if (all_equal(operands[side], 0)) return Cells(operands[side].size());
    if (std::ranges::count(operands[side], Cell{}) > 0) {
      return without_zeros(function, operands[0], operands[1]);
    }
  }
  return std::nullopt;
}

Cells ScalarBuilder::add_map(Function function, CellLists operands) {
  const std::size_t size = operands[0].size();
  if (auto numbers = numbers_in(operands)) {
    numbers->resize(3, Numbers(size));
    const auto &a = (*numbers)[0], &b = (*numbers)[1], &c = (*numbers)[2];
    Numbers result(size);
    for (std::size_t i = 0; i < size; ++i) result[i] = evaluate_formula(function, a[i], b[i], c[i]);
    return constant(result);
  }
  if (std::optional<Cells> result = simplified(function, operands)) return *result;
  const bool varies = std::ranges::any_of(operands, [&](const Cells& c) { return per_sample(c); });
  if (size == 1 || size > narrow_size || !varies) {
    return add({.kind = Kind::map, .function = function, .operands = std::move(operands)}, size);
  }
  Cells result;
  for (std::size_t i = 0; i < size; ++i) {
    CellLists entries;
    for (const Cells& operand : operands) entries.push_back({operand[i]});
    result.push_back(map(function, std::move(entries))[0]);
  }
  return result;
}

Cells ScalarBuilder::add_sum(std::vector<Summand> terms, std::size_t size) {
  return add_total(std::move(terms), size);
}

Cells ScalarBuilder::matvec(Cells matrix, Cells x) { return products(matrix, x, x.size()); }

Cells ScalarBuilder::matmul(const Cells& a, const Cells& b, std::size_t columns) {
  return b.size() == columns ? products(a, b, columns) : products(b, a, columns);
}

Cell ScalarBuilder::dot(CellView a, CellView b) {
  // A loop that skipped a few weights of zero would need a table of the others, but padding goes.
  const auto is_zero = [&](Cell cell) {
    return a.size() > narrow_size ? cell == Cell{} : number_in(program_, cell) == 0.0;
  };
  Cells left, right;
  for (std::size_t k = 0; k < a.size(); ++k) {
    if (is_zero(a[k]) || is_zero(b[k])) continue;
    left.push_back(a[k]);
    right.push_back(b[k]);
  }
  if (left.empty()) return {};
  if (left.size() == 1) return map(Function::multiply, {left, right})[0];
  if (!per_sample(left) && !per_sample(right)) return matvec(left, right)[0];
  const auto terms = static_cast<std::uint32_t>(left.size());
  return add({.kind = Kind::matvec, .target = terms, .operands = {left, right}}, 1)[0];
}

/// The matrix times each of the vectors, one result after another.
Cells ScalarBuilder::products(const Cells& matrix, const Cells& vectors, std::size_t columns) {
  const std::size_t rows = matrix.size() / columns, size = rows * (vectors.size() / columns);
  if (const auto numbers = numbers_in({matrix, vectors})) {
    Numbers result(size);
    for (std::size_t i = 0; i < size; ++i) {
      const double* row = &(*numbers)[0][i % rows * columns];
      result[i] = std::inner_product(row, row + columns, &(*numbers)[1][i / rows * columns], 0.0);
    }
    return constant(result);
  }
  if (all_equal(matrix, 0) || all_equal(vectors, 0)) return Cells(size);
  if (size > narrow_size || !(per_sample(matrix) || per_sample(vectors))) {
    const auto terms = static_cast<std::uint32_t>(columns);
    return add({.kind = Kind::matvec, .target = terms, .operands = {matrix, vectors}}, size);
  }
  Cells result;
  for (std::size_t i = 0; i < size; ++i) {
    result.push_back(
        dot({&matrix[i % rows * columns], columns}, {&vectors[i / rows * columns], columns}));
  }
  return result;
}

Cells ScalarBuilder::custom(std::shared_ptr<const Op> op, std::vector<Shape> shapes,
                            CellLists inputs) {
  if (const auto numbers = numbers_in(inputs)) {
    const std::vector<std::span<const double>> views(numbers->begin(), numbers->end());
    Numbers result(element_count(op->shape(shapes)));
    op->evaluate(Operands<double>{shapes, views, result});
    return constant(result);
  }
  const auto* iteration = dynamic_cast<const LoopOp*>(op.get());
  if (iteration == nullptr) {
    throw Unsupported(fmt::format(
        "the op '{}' has a kernel of its own and no C form; write it with the tape's ops",
        op->name()));
  }
  if (std::ranges::none_of(inputs, [&](const Cells& cells) { return per_sample(cells); })) {
    throw Unsupported("an implicit equation in the weights alone has no C form");
  }
  return loop(*iteration, shapes, std::move(inputs));
}

/// One iteration joins the program, so what it makes of shared values leaves the loop by itself.
Cells ScalarBuilder::loop(const LoopOp& op, const std::vector<Shape>& shapes, CellLists inputs) {
  const std::size_t size = inputs[0].size();
  const Cells y = inputs[0] =
      add({.kind = Kind::iterate, .per_sample = true, .operands = {inputs[0]}}, size);
  Tape tape;
  std::vector<Var> leaves;
  leaves.reserve(inputs.size());
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    leaves.push_back(per_sample(inputs[i]) ? tape.sample_input(shapes[i]) : tape.input(shapes[i]));
  }
  const CellLists next = lower_into(*this, leaves, inputs, op.next(leaves));
  const Cell verdict = add({.kind = Kind::settle,
                            .target = static_cast<std::uint32_t>(op.most_iterations()),
                            .operands = {y, next[0], next[1]}},
                           1)[0];
  return map(Function::multiply, {y, Cells(size, verdict)});
}

Program lower_one_sample(const std::vector<Var>& inputs, const Var& result) {
  Program program = lower(ScalarBuilder(), inputs, {spread(result)});
  if (program.counts_samples || program.sinks.size() > 1) {
    throw Unsupported("a sum over the samples has no C form");
  }
  return program;
}

}  // namespace sympnet::detail
