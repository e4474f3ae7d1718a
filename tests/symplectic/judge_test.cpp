#include "fit/judge.hpp"

#include <gmock/gmock.h>

#include <sympnet/symplectic/fit.hpp>

#include "support/motions.hpp"

namespace sympnet::testing_support {
namespace {

TEST(Judge, SeesAnInstabilityThatTheFirstStateDoesNotExcite) {
  // Two masses start alike and swing in step, but other forces then part them faintly.
  constexpr double h = 0.1;
  const Dataset data = make_dataset({sampled(
      [](double t) {
        const double p = -std::sin(t), q = std::cos(t);
        return std::vector{p, p, q, q + 1e-6 * std::sin(2 * t)};
      },
      400, h)});
  const auto score = [&](double k) {  // V = (q₁ + q₂)²/4 + k·(q₁ − q₂)²/4.
    Model model = make_model({.model = "polynomial", .depth = 2, .degree = 2, .order = 6}, 2);
    model.sampling = data.sampling;
    model.step = h;
    model.parameters().set("0.0.0.a", {0, 0, -h * (1 + k) / 4, -h * (1 - k) / 2, -h * (1 + k) / 4});
    model.parameters().set("0.0.1.a", {0, 0, h / 2, 0, h / 2});
    return detail::Judge(data).score(model);
  };
  EXPECT_LT(score(0.1), -5);
  EXPECT_GT(score(-0.1), score(0.1) + 2);
}

TEST(Judge, HoldsSizeAgainstAModelOnlyIfNoWholeOrbitIsHeldOut) {
  // Fresh polynomial flows are the identity, so they differ in size alone.
  const auto handicap = [](std::size_t orbits) {
    const Trajectory orbit = sampled(
        [](double t) {
          return std::vector{-std::sin(t), std::cos(t)};
        },
        70, 0.1);
    const Dataset data = make_dataset(std::vector(orbits, orbit));
    const auto score = [&](std::size_t degree) {
      return detail::Judge(data).ranking_score(
          make_model({.model = "polynomial", .depth = 2, .degree = degree, .order = 2}, data));
    };
    return score(16) - score(4);
  };
  EXPECT_NEAR(std::pow(10, handicap(1)), 2, 0.1);
  EXPECT_EQ(handicap(14), 0);
}

/// A spring of that stiffness, which is exact to about 1e-10 at the data's step.
Model spring(double stiffness, const Dataset& data) {
  Model model = make_model({.model = "polynomial", .depth = 2, .degree = 2, .order = 6}, 1);
  model.sampling = data.sampling;
  model.step = data.step;
  model.parameters().set("0.0.0.a", {0, -data.step * stiffness / 2});
  model.parameters().set("0.0.1.a", {0, data.step / 2});
  return model;
}

TEST(Judge, FindsTheRivalWhoseForecastStraysFromTheOthers) {
  const Trajectory orbit = sampled(
      [](double t) {
        return std::vector{-std::sin(t), std::cos(t)};
      },
      400, 0.1);
  const Dataset data = make_dataset({orbit});
  const std::vector rivals{spring(1, data), spring(1 + 2e-5, data), spring(1 + 2e-3, data)};
  const std::vector<double> dissent = detail::Judge(data).dissent(rivals, 1);
  // Frequencies δ apart part by δ·t deviations, whose RMS over 3 × 40 time units is this.
  const auto apart = [](double delta) { return std::log10(delta * 120 / std::sqrt(3.0)); };
  EXPECT_NEAR(dissent[0], (apart(1e-5) + apart(1e-3)) / 2, 0.03);
  EXPECT_NEAR(dissent[2], apart(1e-3), 0.03);

  // One that overflows is ten deviations from the others, which still stand apart.
  const std::vector wild{rivals[0], rivals[1], spring(-1e4, data)};
  const auto with_wild = testing::DoubleNear((apart(1e-5) + 1) / 2, 0.03);
  EXPECT_THAT(detail::Judge(data).dissent(wild, 1),
              testing::ElementsAre(with_wild, with_wild, testing::DoubleNear(1, 1e-6)));

  const Dataset many = make_dataset(std::vector(14, orbit));
  EXPECT_THAT(detail::Judge(many).dissent(rivals, 1), testing::ElementsAre(0, 0, 0));
}

TEST(Judge, GivesTwinsNoCreditForAgreeingBeyondTheBestFit) {
  const Dataset data = make_dataset({sampled(
      [](double t) {
        return std::vector{-std::sin(t), std::cos(t)};
      },
      400, 0.1)});
  const detail::Judge judge(data);
  const Model twin = spring(1.001, data);
  EXPECT_THAT(judge.dissent(std::vector(3, twin), 2),
              testing::Each(testing::DoubleNear(judge.score(twin), 1e-9)));
}

}  // namespace
}  // namespace sympnet::testing_support
