// The modules for angles, many bodies and high accuracy. model_file_test.cpp holds their formulas
// against an independent evaluator.

#include <sympnet/autodiff/check_derivatives.hpp>
#include <sympnet/symplectic/integrate.hpp>
#include <sympnet/symplectic/matchers.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "support/motions.hpp"
#include "support/systems.hpp"

namespace sympnet::testing_support {
namespace {

std::vector<ModulePtr> structured_modules(Side side) {
  const auto leaf = [&](const char* type, std::size_t d, const Settings& settings = {}) {
    return make_module(type, {.d = d, .side = side, .width = 2, .degree = 3, .settings = settings});
  };
  const std::vector parts{sample_module("gradient", 2, side),
                          sample_module("gradient", 2, side == Side::up ? Side::low : Side::up)};
  const ModulePtr symmetric = make_module("time-symmetric", {.d = 2, .parts = parts});
  return {leaf("polynomial", 2),
          leaf("generating", 1),
          leaf("chain", 1),
          leaf("chain", 3, {{"periodic", 1}, {"sites", 1}, {"masses", 1}}),
          leaf("pairs", 4),
          make_module("periodic", {.d = 2,
                                   .side = side,
                                   .settings = {{"rate 1", 0.8}, {"torque", 1}},
                                   .parts = {leaf("gradient", 3)}}),
          make_module("composition", {.d = 2, .sublayers = 1, .degree = 4, .parts = {symmetric}}),
          make_module("conjugate", {.d = 2, .parts = parts})};
}

class StructuredModule : public ::testing::TestWithParam<std::tuple<int, Side>> {};

TEST_P(StructuredModule, IsSymplecticInvertsAndHasCorrectGradients) {
  const ModulePtr module = structured_modules(std::get<1>(GetParam())).at(std::get<0>(GetParam()));
  const CheckReport report = check_module(*module, {.samples = 4, .tolerance = 1e-12});
  EXPECT_TRUE(report) << report.message;
  EXPECT_LT(report.relative_residual, 1e-13);
  EXPECT_LT(report.inverse_error, 1e-11);
  EXPECT_THAT(module, UsesStep({.samples = 2}));
  EXPECT_THAT(module, HasCorrectGradients({.samples = 1}));
}

INSTANTIATE_TEST_SUITE_P(All, StructuredModule,
                         ::testing::Combine(::testing::Range(0, 8),
                                            ::testing::Values(Side::up, Side::low)));

TEST(Mechanical, IsSymplecticInvertsAndHasCorrectGradients) {
  const ModulePtr module = make_module(
      "mechanical",
      {.d = 2, .width = 2, .settings = {{"magnetic", 1}, {"rate 1", 0.8}, {"torque", 1}}});
  const CheckReport report = check_module(*module, {.samples = 4});
  EXPECT_TRUE(report) << report.message;
  EXPECT_THAT(module, UsesStep({.samples = 2}));
  EXPECT_THAT(module, HasCorrectGradients({.samples = 1}));
}

TEST(Mechanical, SolvesALongStepOrGivesNan) {
  // For H = ½·eᵠ·p² at q = 0 and h = 1, the new momentum solves y = p − y²/2.
  const ModulePtr module = make_module("mechanical", {.d = 1, .width = 2});
  Parameters parameters = module->initialize(0);
  parameters.set("H.B", make_array({1, 2}, std::vector{-1.0, 0.0}));
  const auto momentum_after = [&](double p) {
    Tape tape;
    const State x{tape.constant(zeros({1})) + p, tape.constant(zeros({1}))};
    return module->forward(Weights(tape, parameters), x, tape.constant(1)).p.value()(0);
  };
  EXPECT_NEAR(momentum_after(1), std::sqrt(3) - 1, 1e-15);
  EXPECT_TRUE(std::isnan(momentum_after(-1)));
}

TEST(Mechanical, WavesMakeItsPotentialASine) {
  // H = ½·p² + 0.7·sin(2q + 0.3).
  const ModulePtr module =
      make_module("mechanical", {.d = 1, .width = 1, .settings = {{"waves", 1}}});
  Parameters parameters = module->initialize(0);
  parameters.set("H.K", make_array({1, 1}, std::vector{2.0}));
  parameters.set("H.b", Array{0.3});
  parameters.set("H.a", make_array({1, 2}, std::vector{0.0, 0.7}));
  Tape tape;
  const State x{tape.constant(Array{0.4}), tape.constant(Array{1.5})};
  const State y = module->forward(Weights(tape, parameters), x, tape.constant(0.5));
  const double p = 0.4 - 0.5 * 1.4 * std::cos(3.3);
  EXPECT_NEAR(y.p.value()(0), p, 1e-14);
  EXPECT_NEAR(y.q.value()(0), 1.5 + 0.5 * p, 1e-14);
}

TEST(Mechanical, ADegreeMakesItsPotentialAPolynomial) {
  // H = ½·p² + 0.7·(q/2)³.
  const ModulePtr module = make_module("mechanical", {.d = 1, .degree = 3});
  Parameters parameters = module->initialize(0);
  parameters.set("H.a", make_array({3, 2}, std::vector{0.0, 0.0, 0.0, 0.0, 0.0, 0.7}));
  Tape tape;
  const State x{tape.constant(Array{0.4}), tape.constant(Array{1.5})};
  const State y = module->forward(Weights(tape, parameters), x, tape.constant(0.5));
  const double p = 0.4 - 0.5 * 0.7 * 3 * 1.5 * 1.5 / 8;
  EXPECT_NEAR(y.p.value()(0), p, 1e-14);
  EXPECT_NEAR(y.q.value()(0), 1.5 + 0.5 * p, 1e-14);
}

TEST(Mechanical, StartsAsTheFreeMotionOfTheDatasMass) {
  // A mass of 0.002 at the speeds 3 and 4, whose momenta are far from centred.
  std::vector<Trajectory> drifts;
  for (const double speed : {3.0, 4.0})
    drifts.push_back(sampled(
        [=](double t) {
          return std::vector{0.002 * speed, speed * t};
        },
        9, 0.1));
  const Model model = make_model({.model = "mechanical", .depth = 2}, make_dataset(drifts));
  EXPECT_LT(array_gap(Predictor(model, {0.01, 1.0}).advance(), Array{0.01, 1.5}), 1e-12);
}

TEST(Mechanical, LendsItsMassToTheChartAndKeepsEveryClaim) {
  const Dynamics dynamics{
      .angles = {{2, 7}}, .damping = true, .period = 3, .coordinates = Coordinates::velocities};
  const Model model =
      stirred(wavy_data(dynamics, 4), {.model = "mechanical", .width = 2, .order = 2}, 0.05);
  const CheckReport report = check_model(model, {.samples = 2});
  EXPECT_TRUE(report) << report.message;
  for (const auto& entry : model.parameters().entries())
    EXPECT_FALSE(entry.name.starts_with("chart.mass")) << entry.name;
  EXPECT_EQ(model.parameters().get("chart.speed").size(), 2);
}

TEST(Pairs, KeepMomentumAndAngularMomentumInTheDatasUnits) {
  for (const std::size_t space : {2, 3}) {
    const std::size_t d = 3 * space;
    const Architecture pairs{.model = "pairs", .depth = 4, .settings = {{"dimension", space}}};
    const Array start = uniform_array({2 * d}, 1, 3);
    const Array end = Predictor(stirred(wavy_data({}, 2 * d), pairs, 1), start).advance();
    ASSERT_GT(array_gap(end, start), 0.1);
    for (std::size_t a = 0; a < space; ++a) {
      const std::size_t b = (a + 1) % space;
      double momentum = 0, angular = 0;
      for (std::size_t i = 0; i < d; i += space) {
        const auto spin = [&](const Array& x) {
          return x(d + i + a) * x(i + b) - x(d + i + b) * x(i + a);
        };
        momentum += end(i + a) - start(i + a);
        angular += spin(end) - spin(start);
      }
      EXPECT_NEAR(momentum, 0, 1e-12);
      EXPECT_NEAR(angular, 0, 1e-12);
    }
  }
}

TEST(Pairs, RefuseBodiesThatDoNotFit) {
  const auto build = [](double space) {
    return [=] { make_sympnet({.model = "pairs", .settings = {{"dimension", space}}}, 4); };
  };
  for (const double space : {3.0, 1.5, 4.0}) EXPECT_THAT(build(space), Refuses("'dimension'"));
  EXPECT_THAT(
      [] {
        make_sympnet({.model = "chain", .settings = {{"periodic", 2}}}, 4);
      },
      Refuses("0 or 1"));
  EXPECT_THAT(
      [] {
        make_sympnet({.model = "chain", .settings = {{"ends", 1}}}, 4);
      },
      Refuses("no setting 'ends'"));
}

TEST(Composition, FollowsTheFlowOfItsShearsToItsOrder) {
  const System quartic{1, [](const Var& p, const Var& q) {
                         return sum(0.5 * square(p) + 0.25 * square(square(q)));
                       }};
  const Array start{0.6, 0.9}, truth = state_at(integrate(quartic, start, 1, 1), 1);
  for (const std::size_t order : {4, 6}) {
    const auto error = [&](std::size_t substeps) {
      SympNet net = make_sympnet(
          {.model = "polynomial", .depth = 2, .substeps = substeps, .order = order}, 1);
      net.parameters().set("0.0.0.a", {0, 0, 0, -1});
      net.parameters().set("0.0.1.a", {0.0, 0.5, 0.0, 0.0});
      return array_gap(net(start), truth);
    };
    EXPECT_NEAR(std::log2(error(3) / error(6)), order, 0.3);
  }
}

TEST(Generating, ComposesIntoTheFlowOfItsPolynomial) {
  const System mixed{1, [](const Var& p, const Var& q) {
                       return sum(0.5 * (square(p) + square(q)) + 0.3 * square(p) * q);
                     }};
  const Array start{0.6, 0.9}, truth = state_at(integrate(mixed, start, 1, 1), 1);
  for (const std::size_t order : {2, 4, 6}) {
    const auto error = [&](std::size_t substeps) {
      SympNet net = make_sympnet(
          {.model = "generating", .degree = 3, .substeps = substeps, .order = order}, 1);
      net.parameters().set("0.0.a", {0, 0, 0.5, 0, 0.5, 0, 0.3, 0, 0});
      return array_gap(net(start), truth);
    };
    EXPECT_NEAR(std::log2(error(4) / error(8)), order, 0.3);
  }
}

TEST(Generating, HasExactSecondDerivatives) {
  const SympNet net = make_sympnet({.model = "generating", .degree = 3}, 1);
  const auto step = [&](const std::vector<Var>& x) {
    return net.forward(Weights(x[1], net.parameters()), x[0]);
  };
  const DerivativeReport report =
      check_derivatives(step, {Array{0.3, -0.2}, uniform_array({9}, 1, 0.6)});
  EXPECT_TRUE(report) << report.message;
}

TEST(Generating, AStepWithoutASolutionIsNamedWithItsState) {
  // For S = p²·q, the midpoint solves m = p − m²/2, which has no real root below p = −1/2.
  Model model = make_model({.model = "generating", .degree = 3}, 1);
  model.parameters().set("0.a", {0, 0, 0, 0, 0, 0, 1, 0, 0});
  EXPECT_NEAR(predict(model, {0.3, 1.0}, 1).states(1, 0), 2 * (std::sqrt(1.6) - 1) - 0.3, 1e-14);
  EXPECT_THAT(refusal_of([&] {
                predict(model, {-0.75, 1.0}, 3);
              }),
              Mentions("step 1", "does not converge", "(-0.75, 1)"));
}

}  // namespace
}  // namespace sympnet::testing_support
