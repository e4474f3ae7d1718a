// Derivatives at ties, singular points and the ends of the range, and values without entries.

#include "support.hpp"

namespace sympnet::autodiff_test {
namespace {

using Unary = Var (*)(const Var&);

/// Op by op and in plans, for a shared `at` and a per-sample one.
void expect_gradient(const char* name, Unary f, const std::vector<double>& at,
                     const std::vector<double>& expected) {
  SCOPED_TRACE(name);
  Tape tape;
  for (const Var& x : {tape.variable(vector_of(at)), tape.samples(array({1, at.size()}, at))}) {
    const Var slope = grad(sum(f(x)), x);
    EXPECT_THAT(entries(slope.value()), testing::Pointwise(testing::DoubleNear(1e-15), expected));
    EXPECT_TRUE(plans_agree({x}, {slope}));
  }
}

#define EXPECT_GRADIENT(expression, ...) \
  expect_gradient(                       \
      #expression, [](const Var& x) { return expression; }, __VA_ARGS__)

TEST(Corners, ATieIsSharedEqually) {
  EXPECT_GRADIENT(maximum(x, 0) + exp(minimum(x, 0)) - 1, {0}, {1});
  EXPECT_GRADIENT(maximum(x, 0) + log1p(exp(-abs(x))), {0}, {0.5});  // Softplus.
  EXPECT_GRADIENT(minimum(x[0], x[1]), {2, 2}, {0.5, 0.5});
  EXPECT_GRADIENT(maximum(x, x), {3}, {1});
  EXPECT_GRADIENT(max(x), {7, 1, 7, 2, 7}, {1. / 3, 0, 1. / 3, 0, 1. / 3});
  EXPECT_GRADIENT(min(x), {7, 1, 9}, {0, 1, 0});
}

TEST(Corners, WhatIsUnusedAddsNothing) {
  EXPECT_GRADIENT(sqrt(x)[1], {0, 4}, {0, 0.25});
  EXPECT_GRADIENT((1 / x + pow(x, -2) + pow(x, 0.5))[1], {0, 1}, {0, -2.5});
  EXPECT_GRADIENT(tanh(log(x))[1], {-1, 1}, {0, 1});
  EXPECT_GRADIENT(select(x > 0, x * log(x), 0), {0, -1, 1}, {0, 0, 1});
  EXPECT_GRADIENT(select(x < 1, exp(x), 2 * x), {1000, 0}, {2, 1});
  EXPECT_GRADIENT(select(abs(x) > 0, sin(x) / x, 1), {0}, {0});
  EXPECT_GRADIENT(maximum(sqrt(x), 1), {0, 4}, {0, 0.25});
  EXPECT_GRADIENT(select(x[0] > 0, dot(log(x), x), x[1]), {0, 1}, {0, 1});
  EXPECT_GRADIENT(matmul(outer(log(x), x), x)[1], {-1, 1}, {0, 2});
  EXPECT_GRADIENT(matmul(x, outer(x, log(x)))[1], {-1, 1}, {0, 2});
  EXPECT_GRADIENT(select(x[0] > 0, Cross::of(x, log(x)), x), {0, 1, 2}, {1, 1, 1});
  EXPECT_GRADIENT(jacobian(sqrt(x), x)[1], {0, 4}, {0, -1. / 32});
}

TEST(Corners, AUsedSingularityStillShows) {
  Tape tape;
  const Var x = tape.variable(vector_of({0, -1}));
  EXPECT_EQ(grad(sqrt(x)[0], x)[0].item(), INFINITY);
  EXPECT_TRUE(std::isnan(grad(sqrt(x)[1], x)[1].item()));
}

TEST(Corners, AnAdjointThatIsZeroByChanceKeepsItsDerivatives) {
  // (√x − 2)² = x − 4√x + 4, whose second derivative is x^(−3/2).
  EXPECT_GRADIENT(grad(square(sqrt(x)[1] - 2), x), {0, 4}, {0, 0.125});
}

TEST(Corners, SelectMasksMissingDataInAPlan) {
  Tape tape;
  const Var w = tape.variable(array({}, {2})), data = tape.sample_input({2});
  const Var loss = sum_samples(select(data[0], square(w * data[1]), 0));
  Plan<float> plan({w, data}, {grad(loss, w)});
  plan.set(1, array({2, 2}, {1, 3, 0, NAN}));
  plan.run();
  EXPECT_EQ(plan.output(0)[0], 36);
}

TEST(Corners, LengthsAndAnglesHaveTheGradientZeroAtTheOrigin) {
  EXPECT_GRADIENT(norm(x), {0, 0}, {0, 0});
  EXPECT_GRADIENT(norm(reshape(x, {2, 2}), 1), {0, 0, 3, 4}, {0, 0, 0.6, 0.8});
  EXPECT_GRADIENT(atan2(x[0], x[1]), {0, 0}, {0, 0});
  EXPECT_GRADIENT(1e-30 * atan2(x[0], x[1]), {1e-30, 1e-30}, {0.5, -0.5});
}

TEST(Corners, SaturatedSlopesKeepTheirPrecisionOpByOp) {
  Tape tape;
  const Var x = tape.variable(array({}, {40}));
  EXPECT_NEAR(grad(sigmoid(x), x).item() / std::exp(-40), 1, 1e-14);
  EXPECT_NEAR(hessian(sigmoid(x), x).item() / std::exp(-40), -1, 1e-14);
  EXPECT_NEAR(grad(tanh(x / 2), x).item() * std::pow(std::cosh(20), 2), 0.5, 1e-14);
}

TEST(Corners, ASlopeOfPowOutlastsThePowerInFloat) {
  for (const auto& [base, exponent] :
       {std::pair{1e12, -2.0}, {1e9, -3.0}, {4e-26, 2.5}, {1e-25, 2.0}, {1e-26, 1.5}}) {
    Tape tape;
    const Var b = tape.variable(array({}, {base})), e = tape.variable(array({}, {exponent}));
    const std::vector<Array> slopes = replay<float>(
        {b, e}, {grad(pow(b, exponent), b), grad(pow(b, e), b), grad(pow(b, e), e)}, {});
    const double by_base = exponent * std::pow(base, exponent - 1);
    const double by_exponent = std::pow(base, exponent) * std::log(base);
    EXPECT_NEAR(*slopes[0].data() / by_base, 1, 1e-5) << exponent;
    EXPECT_NEAR(*slopes[1].data() / by_base, 1, 1e-5) << exponent;
    EXPECT_NEAR(*slopes[2].data(), by_exponent, 1e-5 * std::abs(by_exponent) + 2e-38) << exponent;
  }
}

TEST(Corners, AnEmptySliceActsAsInNumPy) {
  EXPECT_GRADIENT(concat({slice(x, 0, 0), square(x), exp(slice(x, 2, 2))}), {1, 2}, {2, 4});
  EXPECT_GRADIENT(x[0] * (1 + dot(slice(x, 1, 1), slice(x, 2, 2))), {1, 2}, {1, 0});
  Tape tape;
  const Array values = array({1, 2}, {1, 2});
  for (const Var& m : {tape.variable(values), tape.samples(array({1, 1, 2}, {1, 2}))}) {
    const Var none = slice(m, 1, 1, 1), product = matmul(none, transpose(none));
    EXPECT_EQ((none + 1).shape(), (Shape{1, 0}));
    EXPECT_THAT(entries(product.value()), testing::ElementsAre(0));
    EXPECT_THAT(entries(concat({none, m}, 1).value()), testing::ElementsAre(1, 2));
    EXPECT_EQ(jacobian(none, m).shape(), (Shape{1, 0, 1, 2}));
    EXPECT_TRUE(plans_agree({m}, {none, sum(none, 1), product, concat({none, m}, 1)}));
    EXPECT_THAT(refusal_of([&] { max(none); }), testing::HasSubstr("has no entries"));
  }
}

#undef EXPECT_GRADIENT

TEST(Corners, SlicesOfALongValueAddUpWhereTheyOverlap) {
  Rng rng(1);
  Tape tape;
  const Var x = tape.variable(uniform(rng, {9, 8}));
  Var y = sum(slice(x, 2, 5, 1)) + sum(x);
  for (std::size_t i = 0; i < 7; ++i) y += sum(slice(x, i, i + 3)) + sum(x[0]);
  const Array slope = grad(y, x).value();
  const std::array by_row{8, 2, 3, 3, 3, 3, 3, 2, 1};
  for (std::size_t i = 0; i < 72; ++i) {
    EXPECT_EQ(slope.data()[i], 1 + by_row[i / 8] + (i % 8 >= 2 && i % 8 < 5)) << i;
  }
  EXPECT_TRUE(plans_agree({x}, {grad(sin(y), x)}));
}

TEST(Corners, AnEvenPowerOfALengthIsSmoothAtTheOrigin) {
  Tape tape;
  const Var x = tape.variable({0.0, 0.0});
  EXPECT_EQ(hessian(square(norm(x)), x).value(), (Array{{2.0, 0.0}, {0.0, 2.0}}));
  EXPECT_EQ(hessian(pow(norm(x), 2) + pow(norm(x), 4), x).value(), (Array{{2.0, 0.0}, {0.0, 2.0}}));
}

}  // namespace
}  // namespace sympnet::autodiff_test
