#include <gmock/gmock.h>

#include <cmath>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/nn/layers.hpp>
#include <sympnet/nn/objective.hpp>
#include <sympnet/nn/schedule.hpp>

#include "support/refusal.hpp"

namespace sympnet {
namespace {

using testing::ElementsAre;
using testing_support::Refuses;

TEST(Parameters, KeepsNamedArraysInOneVector) {
  Parameters parameters;
  parameters.add("W", {{1, 2}, {3, 4}});
  parameters.add("b", {5, 6});
  parameters.set("b", {7, 8});
  const std::span<const double> values = parameters.values();
  EXPECT_THAT(std::vector(values.begin(), values.end()), ElementsAre(1, 2, 3, 4, 7, 8));
  EXPECT_EQ(parameters.get("W")(1, 0), 3);
  EXPECT_THAT([&] { parameters.add("b", {1}); }, Refuses("'b' is declared twice"));
  EXPECT_THAT([&] { parameters.set("b", {1, 2, 3}); }, Refuses("shape (2), not (3)"));
  EXPECT_THAT([&] { parameters.get("c"); }, Refuses("no parameter 'c'"));
}

TEST(Layers, AnMlpFollowsItsFormula) {
  const Mlp mlp({2, 2, 1}, "tanh");
  Parameters parameters = mlp.initialize(0);
  parameters.set("0.W", {{1, 2}, {-1, 0.5}});
  parameters.set("0.b", {0.1, -0.2});
  parameters.set("1.W", make_array({1, 2}, std::vector{3.0, -2.0}));
  parameters.set("1.b", {0.5});
  Tape tape;
  const Weights w(tape, parameters);
  const Var y = mlp.forward(w, tape.constant(Array{0.3, -0.4}));
  EXPECT_NEAR(y.item(), 3 * std::tanh(-0.4) - 2 * std::tanh(-0.7) + 0.5, 1e-15);
  EXPECT_NEAR(grad(y, w.flat()).value()(6), std::tanh(-0.4), 1e-15);
  EXPECT_EQ(mlp.parameter_count(), 9);
  EXPECT_THAT([&] { w.scope("2")["W"]; }, Refuses("no parameter '2.W'"));
  EXPECT_THAT([] { Mlp({2, 2}, "swish"); }, Refuses("unknown activation 'swish'; choose from"));
}

TEST(Layers, MseIsTheMeanOverEntries) {
  Tape tape;
  const Var x = tape.constant(Array{1, 2});
  EXPECT_EQ(mse(x, tape.constant(Array{0, 5})).item(), 5);
  EXPECT_THAT([&] { mse(x, x[0]); }, Refuses("shapes (2) and () differ"));
}

TEST(Initializers, NormalHasItsMomentsAndFollowsTheSeed) {
  Random random(3), same(3), other(3, 1);
  const Array values = init::normal(2)({20'000}, random);
  double sums[5] = {};
  for (const double x : values.storage()) {
    for (int power = 1; power <= 4; ++power) sums[power] += std::pow(x / 2, power) / 20'000;
  }
  EXPECT_NEAR(sums[1], 0, 0.03);
  EXPECT_NEAR(sums[2], 1, 0.04);
  EXPECT_NEAR(sums[4], 3, 0.3);
  EXPECT_EQ(2 * same.normal(), values(0));
  EXPECT_NE(2 * other.normal(), values(0));
}

TEST(Initializers, OrthogonalHasOrthonormalRowsOrColumns) {
  Random random(1);
  for (const Shape& shape : {Shape{3, 7}, Shape{7, 3}, Shape{3, 3}}) {
    Tape tape;
    const Var W = tape.constant(init::orthogonal()(shape, random));
    const Array gram = (shape[0] == 3 ? matmul(W, transpose(W)) : matmul(transpose(W), W)).value();
    for (std::size_t i = 0; i < 9; ++i) EXPECT_NEAR(gram.data()[i], i % 4 == 0 ? 1 : 0, 1e-14);
  }
}

TEST(Initializers, ALargeOrthogonalMatrixFavoursNoSign) {
  Random random(1);
  for (const Shape& shape : {Shape{130, 150}, Shape{150, 130}}) {
    const Array W = init::orthogonal()(shape, random), Wt = detail::transposed(W);
    ASSERT_EQ(shape_of(W), shape);
    const Array gram = shape[0] == 130 ? detail::product(W, Wt) : detail::product(Wt, W);
    EXPECT_LT(detail::frobenius_norm(detail::added(gram, detail::identity(130), -1)), 1e-13);
    double trace = 0;  // Its deviation is about 1. Householder's own signs would bias it.
    for (std::size_t i = 0; i < 130; ++i) trace += W(i, i);
    EXPECT_LT(std::abs(trace), 3);
  }
}

TEST(Schedules, FollowTheirFormulas) {
  EXPECT_EQ(schedule::constant()(0.7), 1);
  EXPECT_NEAR(schedule::cosine(0.2)(1.0 / 3), 0.8, 1e-15);
  EXPECT_NEAR(schedule::exponential(0.01)(0.5), 0.1, 1e-15);
  const RateSchedule warm = schedule::warmup(0.2, schedule::cosine());
  EXPECT_NEAR(warm(0.05), 0.25, 1e-15);
  EXPECT_NEAR(warm(0.6), 0.5, 1e-15);
}

}  // namespace
}  // namespace sympnet
