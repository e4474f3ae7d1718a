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

}  // namespace
}  // namespace sympnet::testing_support
