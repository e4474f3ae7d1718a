// The models are known systems written as modules, so that the truth is a closed form.

#include <boost/math/special_functions/ellint_1.hpp>
#include <sympnet/symplectic/analysis.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/registry.hpp>

#include "support/refusal.hpp"
#include "support/systems.hpp"

namespace sympnet::testing_support {
namespace {

using ::testing::DoubleNear;
using ::testing::Pointwise;
using Potential = std::function<Var(const Var&)>;

struct KnownShear : PotentialShear {
  KnownShear(std::size_t d, Side side, Potential given)
      : PotentialShear({.d = d, .side = side}), energy(std::move(given)) {}
  Var potential(const Weights&, const Var& x) const override { return energy(x); }
  Potential energy;
};

/// A kick by V and a drift by p²/2, each for the time h.
std::vector<ModulePtr> kick_and_drift(std::size_t d, double h, const Potential& v) {
  return {
      std::make_shared<KnownShear>(d, Side::up, [=](const Var& q) { return -h * v(q); }),
      std::make_shared<KnownShear>(d, Side::low, [=](const Var& p) { return h / 2 * dot(p, p); })};
}

/// The flow of p²/2 + V, by an integrator of order 6.
Model known_flow(std::size_t d, double h, const Potential& v, std::size_t substeps = 1) {
  const ModulePtr pair = make_module("time-symmetric", {.d = d, .parts = kick_and_drift(d, h, v)});
  return {SympNet({make_module("composition",
                               {.d = d, .sublayers = substeps, .degree = 6, .parts = {pair}})}),
          Sampling::fixed_step, h};
}

/// The model's own short orbits from random starts within ±bounds of `center`.
Dataset orbits_of(const Model& model, const std::vector<double>& bounds,
                  const std::vector<double>& center = {}) {
  constexpr std::size_t count = 60, steps = 4;
  Array starts = uniform_array({count, bounds.size()}, 1);
  for (std::size_t i = 0; i < starts.size(); ++i) {
    starts.data()[i] = starts.data()[i] * bounds[i % bounds.size()] +
                       (center.empty() ? 0 : center[i % bounds.size()]);
  }
  const Array states = rollout(model, starts, steps);
  Dataset data{.sampling = model.sampling, .step = model.step, .dynamics = model.dynamics};
  for (std::size_t n = 0; n < count; ++n) {
    Trajectory& path = data.trajectories.emplace_back(Trajectory{
        make_array({steps + 1, bounds.size()}, {&states(n, 0, 0), (steps + 1) * bounds.size()})});
    for (std::size_t k = 0; k <= steps && model.sampling != Sampling::map; ++k)
      path.times.push_back(k * model.step);
  }
  return data;
}

void expect_terms(const Analysis& analysis, const std::map<std::string, double>& expected,
                  double tolerance) {
  const Formula formula = analysis.hamiltonian.value_or(Formula());
  std::map<std::string, double> found;
  for (const Term& term : formula.terms) found[term.text] = term.coefficient;
  for (const auto& [text, value] : expected) EXPECT_NEAR(found[text], value, tolerance) << text;
  for (const auto& [text, value] : found)
    EXPECT_TRUE(expected.contains(text) || std::abs(value) < tolerance) << text;
  EXPECT_LT(formula.error, tolerance);
}

TEST(Analysis, GivesThePendulumsPointsFormulaAndEllipticFrequencies) {
  Model model = known_flow(1, 0.25, [](const Var& q) { return -sum(cos(q)); });
  model.dynamics.angles = {{1, full_turn, 0.0}};
  const Analysis analysis =
      analyze(model, orbits_of(model, {2.5, 3}), {.degree = 4, .steps = 1000});
  ASSERT_EQ(analysis.fixed_points.size(), 2);
  const FixedPoint &bottom = analysis.fixed_points[0], &top = analysis.fixed_points[1];
  EXPECT_THAT(bottom.state, Pointwise(DoubleNear(1e-10), {0.0, 0.0}));
  EXPECT_THAT(top.state, Pointwise(DoubleNear(1e-10), {0.0, full_turn / 2}));
  EXPECT_TRUE(bottom.stable && !top.stable && bottom.isolated);
  EXPECT_NEAR(bottom.frequencies[0], 1 / full_turn, 1e-7);
  EXPECT_EQ(top.tunes[0], 0);
  EXPECT_NEAR(top.growth_rate, 1, 1e-6);
  expect_terms(analysis, {{"p^2", 0.5}, {"cos(q)", -1}}, 1e-5);
  EXPECT_NEAR(analysis.hamiltonian.value_or(Formula())(std::vector{1.0, 2.0}), 0.5 - std::cos(2),
              1e-5);
  EXPECT_EQ(analysis.lyapunov.chaotic_orbits, 0);
  EXPECT_LT(std::abs(analysis.lyapunov.exponent), analysis.lyapunov.resolution);

  ASSERT_EQ(analysis.tune_curves.size(), 1);
  const TuneCurve& curve = analysis.tune_curves[0];
  EXPECT_GT(curve.amplitudes.back(), 2.8);
  for (std::size_t k = 0; k < curve.tunes.size(); ++k) {
    const double period = 4 * boost::math::ellint_1(std::sin(curve.amplitudes[k] / 2));
    EXPECT_NEAR(curve.tunes[k] / model.step * period, 1, 1e-4) << curve.amplitudes[k];
  }
}

TEST(Analysis, GivesTheTunesOfAKnownMatrixInTheirPlanes) {
  // A kick by −k·q and a drift have the trace 2 − k = 2·cos(2π·tune).
  const Array k{2 - 2 * std::cos(full_turn * 0.41), 2 - 2 * std::cos(full_turn * 0.13)};
  const Model model{SympNet(kick_and_drift(
      2, 1, [&](const Var& q) { return 0.5 * dot(q.tape().constant(k), square(q - 3)); }))};
  const Analysis analysis =
      analyze(model, orbits_of(model, {1, 1, 1, 1}, {0, 0, 3, 3}), {.steps = 100});
  ASSERT_EQ(analysis.fixed_points.size(), 1);
  EXPECT_THAT(analysis.fixed_points[0].state, Pointwise(DoubleNear(1e-10), {0.0, 0.0, 3.0, 3.0}));
  EXPECT_THAT(analysis.fixed_points[0].tunes, Pointwise(DoubleNear(1e-12), {0.13, 0.41}));
  EXPECT_THAT(analysis.fixed_points[0].entries, ::testing::ElementsAre(3, 2));
  ASSERT_EQ(analysis.tune_curves.size(), 2);
  EXPECT_THAT(analysis.tune_curves[0].tunes, ::testing::Each(DoubleNear(0.41, 1e-8)));
}

TEST(Analysis, GivesTheStandardMapsLyapunovExponentAndDoubtsItsFormula) {
  constexpr double kick = 10;
  Model model{SympNet(kick_and_drift(1, 1, [](const Var& q) { return kick * sum(cos(q)); }))};
  model.dynamics.angles = {{1, full_turn, 0.0}};
  const Analysis analysis =
      analyze(model, orbits_of(model, {100, 3}), {.degree = 2, .steps = 1000});
  EXPECT_NEAR(analysis.lyapunov.exponent, std::log(kick / 2), 0.05);  // Chirikov's formula.
  EXPECT_GT(analysis.lyapunov.chaotic_orbits, 0.9 * analysis.lyapunov.orbits);
  const double digits =
      std::log(0.1 / std::max(analysis.lyapunov.one_step_error.value_or(1), 1e-16));
  EXPECT_NEAR(analysis.lyapunov.horizon.value_or(0), digits / std::log(kick / 2), 3);
  EXPECT_THAT(analysis.notes, ::testing::Contains(Mentions("fits poorly")));
}

TEST(Analysis, FindsTheFormulaFarFromTheOriginAndAtALongStep) {
  const Model shifted = known_flow(1, 0.2, [](const Var& q) { return sum(square(q - 20)); });
  expect_terms(analyze(shifted, orbits_of(shifted, {1, 1}, {0, 20}), {.degree = 3, .steps = 2}),
               {{"p^2", 0.5}, {"q^2", 1}, {"q", -40}}, 1e-4);
  // A step is over a third of a period, so differences along an orbit do not converge.
  const Model coarse = known_flow(
      1, 2.2, [](const Var& q) { return sum(square(q) / 2 + pow(q, 4) / 10); }, 6);
  expect_terms(analyze(coarse, orbits_of(coarse, {0.6, 0.6}), {.degree = 4, .steps = 2}),
               {{"p^2", 0.5}, {"q^2", 0.5}, {"q^4", 0.1}}, 1e-4);
}

TEST(Analysis, PrefersSimpleTermsOnOneOrbit) {
  const Model model =
      known_flow(1, 0.3, [](const Var& q) { return sum(square(q) / 2 + pow(q, 4) / 10); });
  const Analysis analysis = analyze(model, make_dataset({predict(model, Array{0.0, 1.0}, 200)}),
                                    {.degree = 6, .steps = 2});
  expect_terms(analysis, {{"p^2", 0.5}, {"q^2", 0.5}, {"q^4", 0.1}}, 1e-4);
  EXPECT_THAT(analysis.notes, ::testing::Contains(Mentions("too little of their region")));

  // Where no formula is exact, terms in p⁴ would fit the one orbit better and spoil the others.
  const Model pendulum = known_flow(1, 0.3, [](const Var& q) { return -sum(cos(q)); });
  const Dataset swing = make_dataset({predict(pendulum, Array{0.0, 2.0}, 200)});
  expect_terms(analyze(pendulum, swing, {.degree = 4, .steps = 2}),
               {{"p^2", 0.5}, {"q^2", 0.5}, {"q^4", -1.0 / 24}}, 0.03);
}

TEST(Analysis, FindsPointsThatReturnForEveryKindOfModel) {
  const auto check = [](const Dataset& data, const Architecture& architecture, std::uint64_t seed) {
    Model model = with_weights(make_model(architecture, data), 0.5, seed);
    if (architecture.model == "hnn") {  // A convex H with a minimum.
      model.parameters().set("0.0.W", Array{{1.0, 0.2}, {-1.0, 0.0}, {0.3, 1.0}, {0.0, -1.0}});
      model.parameters().set("0.1.W", Array{{1.0, 1.2, 2.0, 1.8}});
    }
    const Analysis analysis = analyze(model, data, {.t0 = 0.3, .steps = 20});
    const auto steps = static_cast<std::size_t>(std::lround(analysis.interval / model.step));
    const auto once_round = [&](const Array& x) {
      return state_at(
          rollout(model, x, steps,
                  {analysis.interval / steps, false, Precision::f64, analysis.conditions, 0.3}),
          steps);
    };
    for (const FixedPoint& point : analysis.fixed_points) {
      const Array x = make_array({point.state.size()}, point.state),
                  jacobian = differences(once_round, x);
      EXPECT_LT(array_gap(once_round(x), x), 1e-10);
      // Two eigenvalues, and a Casimir's 1.
      double trace = -static_cast<double>(x.size() % 2);
      for (std::size_t e = 0; e < x.size(); ++e) trace += jacobian(e, e);
      const double largest = std::exp(point.growth_rate * analysis.interval);
      const double determinant = std::exp(-friction_rate(model, {}) * analysis.interval);
      EXPECT_NEAR(trace, (largest + determinant / largest) * std::cos(full_turn * point.tunes[0]),
                  1e-6);
    }
    return analysis.fixed_points.size();
  };
  const std::vector<std::pair<Dataset, Architecture>> cases{
      {wavy_data({}, 2), {.model = "hnn", .depth = 2, .width = 4, .activation = "softplus"}},
      {wavy_data({.damping = true, .period = 0.8}, 2), small_g},
      {wavy_data({.conditions = {"g"}, .period = 0.9, .coordinates = Coordinates::velocities}, 2,
                 true),
       small_g},
      {wavy_data({.coordinates = Coordinates::general}, 3), small_g}};
  for (const auto& [data, architecture] : cases) {
    std::uint64_t seed = 0;
    while (seed < 20 && check(data, architecture, seed) == 0) ++seed;
    EXPECT_LT(seed, 20) << describe(data);
  }
}

// The file's step is w += v, and then a turn of (u, v) by 3w.
TEST(Analysis, ListsTheAxisOfAPolarChartBesideThePointsOfTheLevel) {
  Model model = load_model(SYMPNET_TEST_DATA "/model-v2-polar.json");
  model.parameters().values()[0] = 1e-14;  // A kick that does not vanish with the radius.
  // The data hold the resonance 3w = 2π, where the level has its points.
  const Analysis analysis = analyze(model, orbits_of(model, {0.6, 0.01, 0.01}, {1.6, 0, 0}));
  EXPECT_EQ(std::ranges::count(analysis.fixed_points, true, &FixedPoint::isolated), 2);
  const auto axis = std::ranges::find(analysis.fixed_points, false, &FixedPoint::isolated);
  ASSERT_NE(axis, analysis.fixed_points.end());
  EXPECT_LT(std::hypot(axis->state[1], axis->state[2]), 1e-12);
  EXPECT_TRUE(axis->stable);
  EXPECT_NEAR(axis->tunes[0], std::abs(std::remainder(3 * axis->state[0] / full_turn, 1)), 1e-7);
  EXPECT_NE(axis->entries[0], 0) << "the mode turns about the axis";
}

TEST(Analysis, RefusesWhatHasNoMeaning) {
  const Dataset data = wavy_data({.coordinates = Coordinates::velocities}, 2);
  EXPECT_THAT([&] { analyze(stirred(data), data, {.degree = 2}); }, Refuses("no formula for H"));
  EXPECT_THAT([&] { analyze(stirred(data), wavy_data({}, 4)); }, Refuses("states of 2 entries"));
  EXPECT_THAT(
      [&] {
        analyze(stirred(data), data, {.conditions = {{"g", 1}}});
      },
      Refuses("no conditions"));
  const Dataset wide = wavy_data({}, 20);
  EXPECT_THAT([&] { analyze(stirred(wide), wide, {.degree = 6}); }, Refuses("lower --degree"));
}

}  // namespace
}  // namespace sympnet::testing_support
