#include <sympnet/autodiff/detail/graph_tools.hpp>

#include "support.hpp"

namespace sympnet::autodiff_test {
namespace {

TEST(Derivatives, NestToHighOrder) {
  Tape tape;
  const Var x = tape.variable(array({}, {0.3}));
  Var y = x * exp(x), t = tanh(x), s = sigmoid(2 * x);
  for (int order = 1; order <= 5; ++order) {
    y = grad(y, x);
    t = grad(t, x);
    s = grad(s, x);
    EXPECT_NEAR(y.item(), (0.3 + order) * std::exp(0.3), 1e-14);
    EXPECT_NEAR(t.item(), 2 * s.item(), 1e-13);  // tanh x = 2·sigmoid(2x) − 1.
  }
}

TEST(Derivatives, JacobianPutsTheAxesOfTheResultFirst) {
  Tape tape;
  const Var w = tape.variable(array({2, 3}, {1, 2, 3, 4, 5, 6}));
  const Var x = tape.variable(vector_of({7, 8, 9}));
  const Var y = matmul(w, x);
  EXPECT_TRUE(close(jacobian(y, x).value(), w.value()));
  EXPECT_TRUE(
      close(jacobian(y, w).value(), array({2, 2, 3}, {7, 8, 9, 0, 0, 0, 0, 0, 0, 7, 8, 9})));
  EXPECT_TRUE(
      close(vjp(y, tape.constant(vector_of({1, -1})), {x})[0].value(), vector_of({-3, -3, -3})));
}

TEST(Derivatives, HessianOfRosenbrocksFunction) {
  Tape tape;
  const Var x = tape.variable(vector_of({1, 1}));
  const Var y = square(1 - x[0]) + 100 * square(x[1] - square(x[0]));
  EXPECT_TRUE(close(hessian(y, x).value(), array({2, 2}, {802, -400, -400, 200})));
}

TEST(Derivatives, EachSampleHasItsOwnParameterJacobian) {
  Tape tape;
  const Var theta = tape.variable(vector_of({2, 3})), x = tape.samples(vector_of({1, 2, 4}));
  const Var residual = stack({theta[0] * x, square(theta[1]) + x});
  const Var each = jacobian(residual, theta);
  EXPECT_TRUE(close(each.value(), array({3, 2, 2}, {1, 0, 0, 6, 2, 0, 0, 6, 4, 0, 0, 6})));
  const Var total = jacobian(sum_samples(residual), theta);
  EXPECT_TRUE(close(total.value(), array({2, 2}, {7, 0, 0, 18})));
  EXPECT_TRUE(plans_agree({theta, x}, {each, total}));
}

TEST(Derivatives, AreZeroWhereNothingDepends) {
  Tape tape;
  const Var x = tape.variable(vector_of({1, 2}));
  const Var y = dot(x, stop_gradient(x));
  const Var later = tape.samples(zeros({3}));
  EXPECT_TRUE(close(grad(y, x).value(), x.value()));
  EXPECT_TRUE(close(grad(y, later).value(), zeros({3})));
}

TEST(Derivatives, OfAFunctionIgnoreWhatItCaptures) {
  Tape tape;
  const Var x = tape.variable(array({}, {3}));
  const Var partial = grad([&](const Var& y) { return x * square(y); }, x);
  EXPECT_EQ(partial.item(), 18);
  EXPECT_EQ(grad(partial, x).item(), 12);
}

TEST(Derivatives, CanBeTakenFromAnotherValue) {
  Tape tape;
  const Var x = tape.variable(array({}, {2})), known = tape.variable(array({}, {5}));
  const Var y = detail::with_gradient_of(known, pow(x, 3));
  for (const Var& z : {y, detail::simplify({y})[0]}) {
    EXPECT_EQ(z.item(), 5);
    EXPECT_EQ(grad(square(z), x).item(), 120);
    EXPECT_EQ(grad(z, known).item(), 0);
  }
  EXPECT_TRUE(plans_agree({known}, {detail::with_gradient_of(known, x), y}));
  Plan<double> plan({known}, {detail::with_gradient_of(known, tape.input({}))});
  plan.run();  // Runs although the source has no value.
  EXPECT_EQ(plan.output(0)[0], 5);
}

TEST(Simplify, MergesRepeatedWorkAndKeepsStoppedGradients) {
  Tape tape;
  const Var x = tape.variable(array({}, {2}));
  const Vars simpler = detail::simplify({sin(x) * 1, -(-sin(x)), x * stop_gradient(x)});
  EXPECT_EQ(grad(simpler[0], simpler[1]).item(), 1);  // They have become one node.
  EXPECT_EQ(grad(simpler[2], x).item(), 2);
}

/// x³, with a rule that is wrong from the given order on.
struct FaultyCube : KernelOp<FaultyCube> {
  explicit FaultyCube(int order) : wrong_order(order) {}
  std::string name() const override { return "cube"; }
  Shape shape(std::span<const Shape> inputs) const override { return inputs[0]; }
  void kernel(const auto& x) const {
    std::ranges::transform(x.inputs[0], x.output.begin(), [](auto v) { return v * v * v; });
  }
  Var pull_back(const Pullback& at, std::size_t) const override {
    const Var& x = at.inputs[0];
    if (wrong_order == 0) return sum(x);
    return at.adjoint * x * stop_gradient(x) * (wrong_order == 1 ? 3.00001 : 3);
  }
  int wrong_order;
};

DerivativeReport check_cube(int wrong_order, int order) {
  const auto op = std::make_shared<FaultyCube>(wrong_order);
  return check_derivatives([&](const Vars& x) { return record(op, x); }, {vector_of({0, 2})},
                           {.order = order});
}

TEST(CheckDerivatives, PassesACorrectUserOp) {
  const auto report = check_derivatives([](const Vars& x) { return Cross::of(x[0], x[1]); },
                                        {vector_of({1, 2, 3}), vector_of({-1, 0.5, 2})});
  EXPECT_TRUE(report.passed) << report.message;
  EXPECT_EQ(report.entries.size(), 3U * (6 + 36));
}

TEST(CheckDerivatives, NamesTheEntryOfAWrongRule) {
  EXPECT_FALSE(check_cube(1, 1));
  EXPECT_EQ(check_cube(1, 1).message, "output 1 by input 1: tape 12.00004, finite difference 12\n");
  EXPECT_TRUE(check_cube(2, 1));
  const DerivativeReport second = check_cube(2, 2);
  EXPECT_EQ(second.message, "output 1 by input 1 and 1: tape 6, finite difference 12\n");
  EXPECT_NEAR(second.worst_error, 0.5, 1e-9);
  EXPECT_EQ(refusal_of([] { check_cube(0, 1); }),
            "cube: the rule gave shape () for input 0 of shape (2)");
}

TEST(CheckDerivatives, FailsOnANaNAndRefusesBadOptions) {
  const auto root = [](const Vars& x) { return sqrt(x[0]); };
  EXPECT_FALSE(check_derivatives(root, {vector_of({-1})}));
  EXPECT_THAT(refusal_of([] { check_cube(1, 3); }), testing::HasSubstr("order is 3"));
  EXPECT_THAT(refusal_of([&] { check_derivatives(root, {}); }), testing::HasSubstr("no input"));
}

}  // namespace
}  // namespace sympnet::autodiff_test
