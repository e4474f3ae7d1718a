#include <gmock/gmock.h>

#include <cmath>
#include <sympnet/autodiff/check_derivatives.hpp>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/implicit.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/autodiff/plan.hpp>

#include "support/refusal.hpp"

namespace sympnet {
namespace {

Var cube_root(const Var& x) {
  return solve_implicit(x.tape().constant(Array{1.0}), [&](const Var& y) { return y * y * y - x; });
}

/// Kepler's equation, E − e·sin E = M.
Var anomaly(const Var& mean_anomaly, const Var& eccentricity, Iteration method) {
  return solve_implicit(
      mean_anomaly, [&](const Var& y) { return y - eccentricity * sin(y) - mean_anomaly; }, method);
}

TEST(SolveImplicit, HasTheSolutionsDerivativesToTheFourthOrder) {
  Tape tape;
  const Var x = tape.variable(Array{2.0});
  Var y = cube_root(x);
  double factor = 1;
  for (int order = 0; order <= 4; ++order) {
    EXPECT_NEAR(y.item(), factor * std::pow(2, 1.0 / 3 - order), 1e-14) << order;
    factor *= 1.0 / 3 - order;
    y = grad(y, x);
  }
}

TEST(SolveImplicit, PivotsAndNests) {
  const auto swapped = [](const std::vector<Var>& x) {  // Its Jacobian has a zero diagonal.
    return solve_implicit(x[0], [&](const Var& y) {
      return stack({y[1] + 0.1 * square(y[1]), y[0]}) - x[0];
    });
  };
  const auto nested = [](const std::vector<Var>& x) {
    return solve_implicit(
        x[0], [&](const Var& y) { return anomaly(y, x[1], Iteration::substitution) + y - x[0]; });
  };
  Tape tape;
  const Array y = swapped({tape.constant(Array{1.1, 0.5})}).value();
  EXPECT_NEAR(y(0), 0.5, 1e-15);
  EXPECT_NEAR(y(1), 1, 1e-15);
  EXPECT_EQ(check_derivatives(swapped, {Array{1.1, 0.5}}).message, "");
  EXPECT_EQ(check_derivatives(nested, {Array{0.7, -0.4}, Array{0.3}}).message, "");
}

template <class T>
void expect_anomalies(Iteration method, double tolerance) {
  constexpr std::size_t count = 301;
  Array means = zeros({count, 1});
  for (std::size_t n = 0; n < count; ++n) means(n, 0) = 0.02 * static_cast<double>(n) - 3;
  Tape tape;
  const Var mean_anomaly = tape.samples(means), e = tape.variable(Array{0.4});
  const Var y = anomaly(mean_anomaly, e, method);
  Plan<T> plan({mean_anomaly, e}, {y, grad(mean_samples(square(y)), e)}, {.threads = 2});
  plan.run();
  const Array found = plan.get(0);
  double slope = 0;
  for (std::size_t n = 0; n < count; ++n) {
    const double own = found(n, 0);
    EXPECT_NEAR(own - 0.4 * std::sin(own), means(n, 0), tolerance);
    slope += 2 * own * std::sin(own) / (1 - 0.4 * std::cos(own)) / count;
  }
  EXPECT_NEAR(plan.get(1)(0), slope, 10 * tolerance);

  plan.set(0, make_array({1, 1}, std::vector{means(77, 0)}));
  plan.run();
  EXPECT_EQ(plan.get(0)(0, 0), found(77, 0)) << "a sample must not depend on the others";
}

TEST(SolveImplicit, SolvesManySamplesInEitherPrecisionByEitherMethod) {
  for (const Iteration method : {Iteration::newton, Iteration::substitution}) {
    expect_anomalies<double>(method, 1e-14);
    expect_anomalies<float>(method, 1e-5);
  }
}

TEST(SolveImplicit, GivesNanOnlyWhereThereIsNoSolution) {
  Tape tape;
  const Var x = tape.samples(make_array({3, 1}, std::vector{4.0, -1.3, 9.0}));
  Plan<double> plan({x}, {solve_implicit(1 + 0 * x, [&](const Var& y) { return square(y) - x; })});
  plan.run();
  EXPECT_THAT(plan.get(0).storage(),
              testing::ElementsAre(testing::DoubleEq(2), testing::IsNan(), testing::DoubleEq(3)));
}

TEST(SolveImplicit, RefusesAnEquationOfTheWrongShape) {
  using testing_support::Refuses;
  Tape tape;
  const Var x = tape.samples(Array{{1.0, 2.0}});
  EXPECT_THAT([&] { solve_implicit(x, [](const Var& y) { return sum(y); }); },
              Refuses("the residual has shape"));
  EXPECT_THAT([&] { solve_implicit(x[0], [](const Var& y) { return y; }); },
              Refuses("must be a vector"));
  EXPECT_THAT([&] { solve_implicit(x, [](const Var& y) { return y - sum_samples(y); }); },
              Refuses("sum over the samples"));
}

}  // namespace
}  // namespace sympnet
