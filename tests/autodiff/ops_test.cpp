// Every op against its closed form, finite differences and the compiled plan.

#include "support.hpp"

namespace sympnet::autodiff_test {
namespace {

void expect_op(const char* name, const TapeFunction& f, const std::vector<Array>& arguments,
               const Array& expected) {
  SCOPED_TRACE(name);
  Tape tape;
  Vars shared, per_sample;
  for (const Array& argument : arguments) {
    shared.push_back(tape.variable(argument));
    Shape shape = shape_of(argument);
    shape.insert(shape.begin(), 1);
    per_sample.push_back(tape.samples(array(shape, entries(argument))));
  }
  EXPECT_TRUE(close(f(shared).value(), expected));
  for (const Vars& inputs : {shared, per_sample}) {
    Vars outputs = grad(sum(sin(f(inputs))), inputs);
    outputs.push_back(f(inputs));
    EXPECT_TRUE(plans_agree(inputs, outputs));
  }
  // Under sin the adjoint varies too, so even a linear op has second derivatives to check.
  const auto report = check_derivatives([&](const Vars& x) { return sin(f(x)); }, arguments);
  EXPECT_TRUE(report.passed) << report.message;
}

/// Broadcasts a positive column a against a row b of mixed signs.
void expect_elementwise(const char* name, Var (*on_tape)(const Var&, const Var&),
                        double (*exact)(double, double)) {
  const std::vector<double> column{0.4, 1.3}, row{-0.7, 0.9, 1.6};
  std::vector<double> expected;
  for (const double a : column) {
    for (const double b : row) expected.push_back(exact(a, b));
  }
  expect_op(
      name,
      [&](const Vars& x) {
        return broadcast(on_tape(x[0], x[1]), {2, 3});
      },
      {array({2, 1}, column), vector_of(row)}, array({2, 3}, expected));
}

#define EXPECT_ELEMENTWISE(on_tape, exact)                                                  \
  expect_elementwise(                                                                       \
      #on_tape,                                                                             \
      []([[maybe_unused]] const Var& a, [[maybe_unused]] const Var& b) { return on_tape; }, \
      []([[maybe_unused]] double a, [[maybe_unused]] double b) -> double { return exact; })

TEST(Ops, Arithmetic) {
  EXPECT_ELEMENTWISE(-b, -b);
  EXPECT_ELEMENTWISE(a + b, a + b);
  EXPECT_ELEMENTWISE(a - b, a - b);
  EXPECT_ELEMENTWISE(a * b, a * b);
  EXPECT_ELEMENTWISE(a / b, a / b);
  EXPECT_ELEMENTWISE((2 + a) * 0.5 - (b - 3) / 4, (2 + a) * 0.5 - (b - 3) / 4);
  EXPECT_ELEMENTWISE(1 - 3 * (1 / (a + 1)), 1 - 3 / (a + 1));
  EXPECT_ELEMENTWISE(square(b), b * b);
}

TEST(Ops, AssignWithNumbers) {
  Tape tape;
  Var x = tape.constant(3);
  (((x *= 4) += 2) /= 7) -= 5;
  x /= tape.constant(2);
  EXPECT_EQ(x.item(), -1.5);
}

TEST(Ops, Functions) {
  EXPECT_ELEMENTWISE(sqrt(a), std::sqrt(a));
  EXPECT_ELEMENTWISE(exp(b), std::exp(b));
  EXPECT_ELEMENTWISE(log(a), std::log(a));
  EXPECT_ELEMENTWISE(sin(b), std::sin(b));
  EXPECT_ELEMENTWISE(cos(b), std::cos(b));
  EXPECT_ELEMENTWISE(expm1(b), std::expm1(b));
  EXPECT_ELEMENTWISE(log1p(b), std::log1p(b));
  EXPECT_ELEMENTWISE(tan(b / 2), std::tan(b / 2));
  EXPECT_ELEMENTWISE(asin(b / 2), std::asin(b / 2));
  EXPECT_ELEMENTWISE(acos(b / 2), std::acos(b / 2));
  EXPECT_ELEMENTWISE(atan(b), std::atan(b));
  EXPECT_ELEMENTWISE(atan2(a, b), std::atan2(a, b));
  EXPECT_ELEMENTWISE(atan2(b, -1.0), std::atan2(b, -1.0));
  EXPECT_ELEMENTWISE(atan2(2.0, b), std::atan2(2.0, b));
  EXPECT_ELEMENTWISE(sinh(b), std::sinh(b));
  EXPECT_ELEMENTWISE(cosh(b), std::cosh(b));
  EXPECT_ELEMENTWISE(floor(b), std::floor(b));
  EXPECT_ELEMENTWISE(tanh(b), std::tanh(b));
  EXPECT_ELEMENTWISE(sigmoid(b), 0.5 + std::tanh(b / 2) / 2);
  EXPECT_ELEMENTWISE(softplus(b), std::log(1 + std::exp(b)));
}

TEST(Ops, Powers) {
  EXPECT_ELEMENTWISE(pow(a, b), std::pow(a, b));
  EXPECT_ELEMENTWISE(pow(a, 1.5), a * std::sqrt(a));
  EXPECT_ELEMENTWISE(pow(b, 3), b * b * b);
  EXPECT_ELEMENTWISE(pow(b, -2), 1 / (b * b));
  EXPECT_ELEMENTWISE(pow(2.0, b), std::exp2(b));
  EXPECT_ELEMENTWISE(pow(b, 0), 1);
}

TEST(Ops, PowersHaveFiniteDerivativesAtZero) {
  Tape tape;
  const Var x = tape.variable(zeros({})), two = tape.variable(array({}, {2}));
  EXPECT_EQ(hessian(pow(x, 2), x).item(), 2);
  EXPECT_EQ(hessian(pow(x, 1), x).item(), 0);
  EXPECT_EQ(hessian(pow(x, two), x).item(), 2);
  EXPECT_EQ(grad(pow(x, two), two).item(), 0);
  EXPECT_EQ(grad(pow(x, two - 2), x).item(), 0);
}

TEST(Ops, Selection) {
  EXPECT_ELEMENTWISE(a < b, a < b);
  EXPECT_ELEMENTWISE(a >= b, a >= b);
  EXPECT_ELEMENTWISE((a <= a) + (a > a), 1);
  EXPECT_ELEMENTWISE(select(b > 0, a * b, -a), b > 0 ? a * b : -a);
  EXPECT_ELEMENTWISE(maximum(a, b), std::max(a, b));
  EXPECT_ELEMENTWISE(minimum(a, b), std::min(a, b));
  EXPECT_ELEMENTWISE(maximum(b, 0) - minimum(1.0, a), std::max(b, 0.0) - std::min(1.0, a));
  EXPECT_ELEMENTWISE(select(0 < b, a, 2.0) + select(1 >= a, 3, b),
                     (b > 0 ? a : 2) + (a <= 1 ? 3 : b));
  EXPECT_ELEMENTWISE(abs(b), std::abs(b));
}

#undef EXPECT_ELEMENTWISE

#define EXPECT_OP(expression, ...)                                                    \
  expect_op(                                                                          \
      #expression,                                                                    \
      [](const Vars& x) {                                                             \
        [[maybe_unused]] const Var &m = x[0], &u = x[1], &v = x[2];                   \
        return expression;                                                            \
      },                                                                              \
      {array({2, 3}, {1, 2, 3, 4, 5, 6}), vector_of({1, -1}), vector_of({2, 0, -1})}, \
      array(__VA_ARGS__))

// m = [[1, 2, 3], [4, 5, 6]], u = [1, −1], v = [2, 0, −1].
TEST(Ops, Products) {
  EXPECT_OP(matmul(m, v), {2}, {-1, 2});
  EXPECT_OP(matmul(u, m), {3}, {-3, -3, -3});
  EXPECT_OP(matmul(v, m[1]), {}, {2});
  EXPECT_OP(matmul(m, outer(v, u)), {2, 2}, {-1, 1, 2, -2});
  EXPECT_OP(outer(u, v), {2, 3}, {2, 0, -1, -2, 0, 1});
  EXPECT_OP(dot(m, outer(u, v)), {}, {-3});
}

TEST(Ops, Rearrangements) {
  EXPECT_OP(transpose(m), {3, 2}, {1, 4, 2, 5, 3, 6});
  EXPECT_OP(transpose(stack({m, -m})), {3, 2, 2}, {1, -1, 4, -4, 2, -2, 5, -5, 3, -3, 6, -6});
  EXPECT_OP(reshape(m, {3, 2}), {3, 2}, {1, 2, 3, 4, 5, 6});
  EXPECT_OP(broadcast(reshape(u, {2, 1}), {2, 2, 2}), {2, 2, 2}, {1, 1, -1, -1, 1, 1, -1, -1});
  EXPECT_OP(slice(m, 1, 3, 1), {2, 2}, {2, 3, 5, 6});
  EXPECT_OP(m[1][2], {}, {6});
  EXPECT_OP(concat({u, v, u}), {7}, {1, -1, 2, 0, -1, 1, -1});
  EXPECT_OP(concat({m, reshape(u, {2, 1})}, 1), {2, 4}, {1, 2, 3, 1, 4, 5, 6, -1});
}

TEST(Ops, Reductions) {
  EXPECT_OP(sum(m), {}, {21});
  EXPECT_OP(sum(m, 0), {3}, {5, 7, 9});
  EXPECT_OP(sum(m, 1), {2}, {6, 15});
  EXPECT_OP(mean(m), {}, {3.5});
  EXPECT_OP(mean(m, 1), {2}, {2, 5});
  EXPECT_OP(norm(v), {}, {std::sqrt(5)});
  EXPECT_OP(norm(m, 1), {2}, {std::sqrt(14), std::sqrt(77)});
  EXPECT_OP(max(m), {}, {6});
  EXPECT_OP(min(v), {}, {-1});
}

#undef EXPECT_OP

TEST(Ops, MaximumPassesOnANaN) {
  Tape tape;
  const Var x = tape.variable(vector_of({1, std::nan(""), 2}));
  EXPECT_TRUE(std::isnan(max(x).item()));
  EXPECT_TRUE(std::isnan(min(x).item()));
}

TEST(Ops, RemaindersHaveTheSignOfTheDivisor) {
  expect_op("%", [](const Vars& x) { return x[0] % x[1]; }, {{-0.7, 0.9}, {0.4, -0.4}},
            {0.1, -0.3});
}

TEST(Ops, LinearAlgebra) {
  const Array a = array({2, 2}, {0, 2, 0.5, 1});  // Its first pivot is 0, and its determinant −1.
  expect_op("solve", [](const Vars& x) { return solve(x[0], x[1]); }, {a, {2, 1.5}}, {1, 1});
  expect_op(
      "inv", [](const Vars& x) { return inv(x[0]); }, {a}, array({2, 2}, {-1, 2, 0.5, 0}));
  expect_op(
      "det", [](const Vars& x) { return det(x[0]); }, {a}, array({}, {-1}));
  expect_op(
      "log", [](const Vars& x) { return log_abs_det(2 * x[0]); }, {a}, array({}, {std::log(4)}));
  expect_op(
      "trace", [](const Vars& x) { return trace(x[0]); }, {a}, array({}, {1}));
}

TEST(Ops, ProductsOfSeveralAxes) {
  const Array a = array({2, 1, 2}, {0.1, 0.2, 0.3, 0.4}), b = array({2, 2}, {1, -1, 0.5, 2});
  const Array product = array({2, 1, 2}, {0.2, 0.3, 0.5, 0.5});
  expect_op(
      "matmul", [](const Vars& x) { return matmul(x[0], x[1]); }, {a, b}, product);
  expect_op(
      "einsum", [](const Vars& x) { return einsum("...j,jk", x); }, {a, b}, product);
  expect_op("diagonal", [](const Vars& x) { return einsum("iji,ii->i", x); }, {a, b}, {0.1, 0.8});
}

TEST(Ops, Arrangements) {
  const Array v{0.1, 0.2, 0.4}, m = array({2, 2}, {1, 2, 3, 4});
  expect_op("cumsum", [](const Vars& x) { return cumsum(x[0]); }, {v}, {0.1, 0.3, 0.7});
  expect_op(
      "pad", [](const Vars& x) { return pad(x[0], 1, 0, 1); }, {m},
      array({2, 3}, {0, 1, 2, 0, 3, 4}));
  expect_op(
      "diag", [](const Vars& x) { return diag(diag(x[0])); }, {m}, array({2, 2}, {1, 0, 0, 4}));
  expect_op(
      "triangles", [](const Vars& x) { return tril(x[0]) - triu(x[0], 1); }, {m},
      array({2, 2}, {1, -2, 3, 4}));
  expect_op("gather", [](const Vars& x) { return gather(x[0], {2, 0, 2}); }, {v}, {0.4, 0.1, 0.4});
  expect_op("scatter",
            [](const Vars& x) {
              return scatter_add(x[0], {2, 0, 2}, 4);
            },
            {v}, {0.2, 0, 0.5, 0});
}

TEST(Ops, RefuseWhatDoesNotFit) {
  Tape tape;
  const Var v = tape.variable({1.0, 2.0}), m = outer(v, concat({v, v}));
  EXPECT_THROW(inv(m), Error);
  EXPECT_THROW(solve(outer(v, v), m[0]), Error);
  EXPECT_THROW(einsum("ij,j", {m, v}), Error);
  EXPECT_THROW(einsum("i->j", {v}), Error);
  EXPECT_THROW(gather(v, {2}), Error);
  EXPECT_THROW(scatter_add(v, {0, 3}, 3), Error);
  EXPECT_THROW(transpose(m, {0, 0}), Error);
}

}  // namespace
}  // namespace sympnet::autodiff_test
