#include "families/polynomial_field.hpp"

#include <gmock/gmock.h>

#include <sympnet/symplectic/metrics.hpp>

#include "support/flows.hpp"

namespace sympnet::testing_support {
namespace {

/// The orbits that a polynomial adds to those of `field` from `starts`.
std::vector<Trajectory> added_orbits(const Field& field, const std::vector<Point>& starts) {
  const Dataset data =
      make_dataset(flows(field, starts, 0.08, 70), {}, {.coordinates = Coordinates::general});
  const FitOptions options;
  detail::Supervisor supervisor(options, "");
  const std::optional<Dataset> filled =
      filled_by_polynomial(detail::Split(data, options.search.validation), supervisor, "");
  if (!filled) return {};
  return {filled->trajectories.begin() + std::ssize(starts), filled->trajectories.end()};
}

/// The radius of each orbit's sphere, once it is seen to follow the body's true motion.
std::vector<double> radii_of_added_orbits(const std::vector<Point>& starts) {
  const Field body = spinning_body({0.3, -0.2, 0.4});
  std::vector<double> radii;
  for (const auto& [states, times] : added_orbits(body, starts)) {
    const Point start(&states(0, 0), &states(0, 0) + 3);
    const std::size_t steps = times.size() - 1;
    const Array truth = flows(body, {start}, 0.08, steps)[0].states;
    EXPECT_LT(mean_squared_error(states, truth), 1e-12);
    EXPECT_NEAR(times.back(), 0.08 * static_cast<double>(steps), 1e-9);
    radii.push_back(std::hypot(start[0], start[1], start[2]));
  }
  return radii;
}

TEST(PolynomialField, AddsTrueOrbitsBetweenThoseOfTheData) {
  const std::vector<double> radii =
      radii_of_added_orbits({{0.6, 0, 0.8}, {0, 0, 1.2}, {0.48, 0.64, 0.6}, {0, 0.72, 0.96}});
  EXPECT_THAT(radii, testing::Contains(testing::DoubleNear(1.1, 0.05)));
}

TEST(PolynomialField, StaysOnASphereIfAllDataDo) {
  const std::vector<double> radii =
      radii_of_added_orbits({{0.6, 0, 0.8}, {0, 0, 1}, {0.48, 0.64, 0.6}, {0, 0.6, 0.8}});
  EXPECT_THAT(radii, testing::SizeIs(testing::Gt(50)));
  EXPECT_THAT(radii, testing::Each(testing::DoubleNear(1, 1e-6)));
}

TEST(PolynomialField, AddsNothingToOtherEquations) {
  EXPECT_THAT(added_orbits(pendulum_field(), {{0, 0.5}, {0, 1}, {0, 1.5}}), testing::IsEmpty());
}

}  // namespace
}  // namespace sympnet::testing_support
