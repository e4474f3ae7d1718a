// Tunes and Hamiltonians where a step is more than half a period.

#include <numbers>
#include <sympnet/symplectic/analysis.hpp>
#include <sympnet/symplectic/convert.hpp>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/integrate.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "support/nets.hpp"

namespace sympnet::testing_support {
namespace {

using ::testing::DoubleNear;
using ::testing::Pointwise;

constexpr double one_turn = 2 * std::numbers::pi;

/// The analysis of the exact step of a quadratic H.
Analysis linear_analysis(const System& system, double step, std::size_t degree = 0) {
  const std::size_t size = 2 * system.d;
  const Array starts = uniform_array({12, size}, 1);
  Array matrix = zeros({size, size});
  for (std::size_t e = 0; e < size; ++e) {
    Array unit = zeros({size});
    unit(e) = 1;
    const Array image = integrate(system, unit, step, 1);
    for (std::size_t i = 0; i < size; ++i) matrix(i, e) = image(1, i);
  }
  const Model model{linear_net(factorize(matrix).factors), Sampling::fixed_step, step};
  std::vector<Trajectory> orbits;
  orbits.reserve(starts.shape(0));
  for (std::size_t n = 0; n < starts.shape(0); ++n)
    orbits.push_back(predict(model, state_at(starts, n), 6));
  return analyze(model, make_dataset(orbits), {.degree = degree, .steps = 10});
}

std::map<std::string, double> terms_of(const Analysis& analysis) {
  std::map<std::string, double> terms;
  for (const Term& term : analysis.hamiltonian.value_or(Formula()).terms)
    terms[term.text] = term.coefficient;
  return terms;
}

System oscillator(double sign) {
  return {1, [sign](const Var& p, const Var& q) { return sign * (dot(p, p) + dot(q, q)) / 2; },
          true};
}

TEST(Tunes, TheSenseOfRotationDecidesBeyondHalfATurn) {
  for (const double step : {1.0, 4.0, 5.5}) {
    const Analysis analysis = linear_analysis(oscillator(1), step, 2);
    EXPECT_NEAR(analysis.fixed_points.at(0).tunes.at(0), step / one_turn, 1e-9);
    EXPECT_NEAR(analysis.fixed_points[0].frequencies.at(0), 1 / one_turn, 1e-9);
    EXPECT_THAT(analysis.tune_curves.at(0).tunes,
                ::testing::Each(DoubleNear(step / one_turn, 1e-6)));
    EXPECT_NEAR(terms_of(analysis)["p^2"], 0.5, 1e-5) << step;
    EXPECT_NEAR(terms_of(analysis)["q^2"], 0.5, 1e-5) << step;
  }
}

TEST(Tunes, AShortStepOfANegativeEnergyKeepsItsFrequency) {
  const Analysis analysis = linear_analysis(oscillator(-1), 0.1, 2);
  EXPECT_NEAR(analysis.fixed_points.at(0).tunes.at(0), 1 - 0.1 / one_turn, 1e-9);
  EXPECT_NEAR(analysis.fixed_points[0].frequencies.at(0), 1 / one_turn, 1e-9);
  EXPECT_NEAR(terms_of(analysis)["p^2"], -0.5, 1e-6);
}

// In a Penning trap, ω± = 1 ± √(1 − 0.75), and the slower mode has a negative energy.
TEST(Tunes, AModeOfNegativeEnergyWithPositiveMassesTurnsBackward) {
  const System trap{2, [](const Var& p, const Var& q) {
                      return (square(p[0] + q[1]) + square(p[1] - q[0]) - 0.75 * dot(q, q)) / 2;
                    }};
  const Analysis analysis = linear_analysis(trap, 1, 2);
  const FixedPoint& point = analysis.fixed_points.at(0);
  EXPECT_THAT(point.tunes, Pointwise(DoubleNear(1e-8), {1.5 / one_turn, 1 - 0.5 / one_turn}));
  EXPECT_THAT(point.frequencies, Pointwise(DoubleNear(1e-8), {1.5 / one_turn, 0.5 / one_turn}));
  EXPECT_NEAR(terms_of(analysis)["p1^2"], 0.5, 1e-6);
}

TEST(Tunes, FindsThoseOfMadX) {
  const Dataset data = read_dataset(SYMPNET_TEST_DATA "/faults/ptc-4d.tfs");
  const Analysis analysis = analyze(fit(data, {.effort = 0.3}).model, data, {.steps = 10});
  EXPECT_THAT(analysis.fixed_points.at(0).tunes, Pointwise(DoubleNear(1e-3), {0.5076, 0.8666}));
}

TEST(Tunes, FindsACurveThatEndsAtTheSeparatrix) {
  const Dataset data = read_dataset(SYMPNET_TEST_DATA "/faults/two-wells.csv");
  const Analysis analysis = analyze(fit(data, {.effort = 0.3}).model, data, {.steps = 10});
  const TuneCurve& curve = analysis.tune_curves.at(0);
  // V = q⁴/4 − q²/2 has its wells at ±1, and the energy of its saddle at 0 and ±√2.
  EXPECT_GE(curve.tunes.size(), 10);
  EXPECT_LT(curve.amplitudes.back(), 1);
  EXPECT_TRUE(std::ranges::is_sorted(curve.tunes, std::greater()));
}

}  // namespace
}  // namespace sympnet::testing_support
