#include "search/criteria.hpp"

#include <gmock/gmock.h>

#include <sympnet/symplectic/fit.hpp>

#include "search/covering.hpp"
#include "support/motions.hpp"

namespace sympnet::testing_support {
namespace {

const FitOptions usual;

TEST(Criterion, SeesAnInstabilityThatTheFirstStateDoesNotExcite) {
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
    const detail::Split split(data, usual.search.validation);
    return detail::make_criterion(split, usual, false)->score(model);
  };
  EXPECT_LT(score(0.1), -5);
  EXPECT_GT(score(-0.1), score(0.1) + 2);
}

TEST(Criterion, HoldsSizeAgainstAModelOnlyIfNoWholeOrbitIsHeldOut) {
  // Fresh polynomial flows are the identity, so they differ in size alone.
  const auto handicap = [](std::size_t orbits) {
    const Trajectory orbit = sampled(
        [](double t) {
          return std::vector{-std::sin(t), std::cos(t)};
        },
        70, 0.1);
    const Dataset data = make_dataset(std::vector(orbits, orbit));
    const auto score = [&](std::size_t degree) {
      const detail::Split split(data, usual.search.validation);
      return detail::make_criterion(split, usual, false)
          ->ranking(
              make_model({.model = "polynomial", .depth = 2, .degree = degree, .order = 2}, data));
    };
    return score(16) - score(4);
  };
  EXPECT_NEAR(std::pow(10, handicap(1)), 2, 0.1);
  EXPECT_EQ(handicap(14), 0);
}

TEST(Split, HoldsOutLoudRowsOfARingDownAndTheEndOfASteadyMotion) {
  const auto first_held_time = [](double friction) {
    const Dataset data = make_dataset({oscillation(1, 700, 0.1, 0, friction)});
    const detail::Split split(data, usual.search.validation);
    EXPECT_EQ(split.training().pair_count() + split.validation().pair_count(), 700);
    return split.validation().trajectories[0].times[0];
  };
  EXPECT_NEAR(first_held_time(0), 60, 1e-9);
  EXPECT_LT(first_held_time(0.05), 7);
}

TEST(Samples, HoldAShortOrbitAtTheRimThatEvenOnesMiss) {
  const Dataset data = make_dataset(
      {oscillation(1, 2000, 0.1, 0, 0), sampled(
                                            [](double t) {
                                              return std::vector{-3 * std::sin(t), 3 * std::cos(t)};
                                            },
                                            5, 0.1)});
  const auto at_the_rim = [&](const std::vector<detail::Window>& windows) {
    EXPECT_EQ(windows.size(), 30);
    return std::ranges::count(windows, &data.trajectories[1], &detail::Window::trajectory);
  };
  EXPECT_EQ(at_the_rim(detail::windows_of(data, 1, 30)), 0);
  const detail::Split split(data, usual.search.validation);
  EXPECT_GT(at_the_rim(detail::covering_windows(split, data, 1, 30)), 0);
}

}  // namespace
}  // namespace sympnet::testing_support
