#include <gmock/gmock.h>

#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "support/flows.hpp"
#include "support/motions.hpp"

namespace sympnet {
namespace {

using testing_support::flows;
using testing_support::with_column;

std::vector<Trajectory> rotations() {
  return flows(testing_support::pendulum_field(), {{1, 0}, {2.3, 0}, {-2.6, 1}, {3, 2}}, 0.3, 40);
}

double on_circle(double q) { return std::remainder(q, 2 * M_PI); }

MATCHER_P2(HasOneAngle, turn, low, "") {
  return arg.dynamics.angles.size() == 1 && arg.dynamics.angles[0].entry == 1 &&
         arg.dynamics.angles[0].turn == turn &&
         arg.dynamics.angles[0].low == std::optional<double>(low);
}

TEST(Angles, AreRecognisedWithTheirTurnAndConvention) {
  const auto changed = [](const std::function<double(double)>& change) {
    return make_dataset(with_column(rotations(), 1, change));
  };
  EXPECT_THAT(make_dataset(rotations()), HasOneAngle(2 * M_PI, std::nullopt));
  EXPECT_THAT(changed(on_circle), HasOneAngle(2 * M_PI, -M_PI));
  EXPECT_THAT(changed([](double q) { return on_circle(q) + M_PI; }), HasOneAngle(2 * M_PI, 0.0));
  EXPECT_THAT(changed([](double q) { return q * 180 / M_PI; }), HasOneAngle(360, std::nullopt));
  EXPECT_THAT(changed([](double q) { return on_circle(q) / (2 * M_PI); }), HasOneAngle(1, -0.5));
}

TEST(Angles, AreRecognisedInATumblingDoublePendulum) {
  const testing_support::Field rods = [](const std::vector<double>& x, double) {
    const double c = std::cos(x[2] - x[3]), s = std::sin(x[2] - x[3]);
    const double u = (x[0] - c * x[1]) / (1 + s * s), v = (2 * x[1] - c * x[0]) / (1 + s * s);
    return std::vector{-s * u * v - 2 * std::sin(x[2]), s * u * v - std::sin(x[3]), u, v};
  };
  Random random(0);
  std::vector<std::vector<double>> starts(40);
  for (std::vector<double>& x : starts)
    x = {random.uniform(-4, 4), random.uniform(-2.5, 2.5), random.uniform(-3, 3),
         random.uniform(-3, 3)};
  EXPECT_THAT(make_dataset(flows(rods, starts, 0.1, 30)).dynamics.angles, testing::SizeIs(2));
}

TEST(Angles, AreNotSeenInLargeSwingsDriftsLongStepsOrStrayValues) {
  using testing_support::oscillation;
  const auto drift = [](double t) { return std::vector{0.7, 0.7 * t}; };
  Trajectory stray = oscillation(1, 100, 0.3);
  stray.states(40, 1) = -999;
  for (const Trajectory& motion :
       {oscillation(20, 100, 0.3), oscillation(1000, 100, 0.3), oscillation(3, 100, 2.1),
        testing_support::sampled(drift, 100, 0.3), stray}) {
    EXPECT_THAT(make_dataset({motion}).dynamics.angles, testing::IsEmpty());
  }
}

TEST(Angles, ADeclaredSmallSwingIsInRadiansUnlessItCannotBe) {
  const std::vector swings =
      flows(testing_support::pendulum_field(), {{0, 0.4}, {0, 0.9}}, 0.3, 40);
  const Dynamics declared{.angles = {{.entry = 1}}};
  EXPECT_THAT(make_dataset(swings, {}, declared), HasOneAngle(2 * M_PI, std::nullopt));
  EXPECT_THAT(
      make_dataset(with_column(swings, 1, [](double q) { return q * 180 / M_PI; }), {}, declared),
      HasOneAngle(360, std::nullopt));
}

/// A step of the wrapped standard map.
std::vector<double> kicked(double strength, std::vector<double> x) {
  x[0] += strength * std::sin(x[1]);
  return {x[0], on_circle(x[1] + x[0])};
}

std::vector<Trajectory> kicked_pairs(double strength, int count, double low_p, double high_p) {
  std::vector<Trajectory> pairs;
  Random random(0);
  for (int i = 0; i < count; ++i) {
    const std::vector x{random.uniform(low_p, high_p), random.uniform(-M_PI, M_PI)};
    const std::vector y = kicked(strength, x);
    pairs.push_back({Array{{x[0], x[1]}, {y[0], y[1]}}});
  }
  return pairs;
}

TEST(Angles, AWrappedMapMayMoveByMoreThanHalfATurn) {
  const std::vector pairs = kicked_pairs(0.4, 200, 0, 8);
  const Model model = fit(make_dataset(pairs), {{.model = "polynomial", .depth = 2, .degree = 2},
                                                {{{Optimizer::lm, 30}}}})
                          .model;
  const Array next = rollout(model, {6.9, 2}, 1);
  EXPECT_NEAR(next(1, 0), kicked(0.4, {6.9, 2})[0], 1e-9);
  EXPECT_NEAR(next(1, 1), kicked(0.4, {6.9, 2})[1], 1e-9);
}

TEST(Angles, AWrappedMapMayMoveByManyTurns) {
  // The momenta spread too far for the states to have close neighbours.
  const Dataset data = make_dataset(kicked_pairs(6, 150, -40, 40));
  ASSERT_THAT(data, HasOneAngle(2 * M_PI, -M_PI));
  const FitResult result =
      fit(data, {.architecture = {.model = "polynomial", .depth = 2, .degree = 2},
                 .stages = {{.train = {Optimizer::lm, 60}}},
                 .assess = false});
  const Array next = Predictor(result.model, {20, 1}).advance();
  EXPECT_NEAR(next(0), kicked(6, {20, 1})[0], 1e-6);
  EXPECT_NEAR(next(1), kicked(6, {20, 1})[1], 1e-6);
}

TEST(Angles, AModelThatCannotTakeRecognisedOnesDoesWithout) {
  for (const char* name : {"la", "hnn", "neural-ridge"}) {
    EXPECT_TRUE(make_model({.model = name}, make_dataset(rotations())).dynamics.plain()) << name;
  }
  EXPECT_EQ(make_model({.model = "g"}, make_dataset(rotations())).dynamics.angles.size(), 1);
}

}  // namespace
}  // namespace sympnet
