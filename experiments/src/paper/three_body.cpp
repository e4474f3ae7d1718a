#include "paper/three_body.hpp"

#include <array>
#include <cmath>
#include <numbers>
#include <sympnet/nn/random.hpp>

namespace sympnet::paper {
namespace {

using VelocityFactors = std::array<double, 6>;

/// The first body lies at the angle `turn`, and all three move anticlockwise.
void place_triangle(double* state, double radius, double turn, const VelocityFactors& factors) {
  const double speed = std::pow(3, -0.25) / std::sqrt(radius);
  for (std::size_t x = 0; x < 6; x += 2) {
    const double angle = turn + static_cast<double>(x) * std::numbers::pi / 3;
    state[x] = -speed * std::sin(angle) * factors[x];
    state[x + 1] = speed * std::cos(angle) * factors[x + 1];
    state[6 + x] = radius * std::cos(angle);
    state[7 + x] = radius * std::sin(angle);
  }
}

}  // namespace

Array authors_starts(std::size_t count) {
  // NumPy's legacy generator, whose uniform numbers take 27 and 26 bits of two outputs.
  std::mt19937 engine(0);
  const auto uniform = [&](double low, double range) {
    const auto upper = static_cast<double>(engine() >> 5U);
    const auto lower = static_cast<double>(engine() >> 6U);
    return low + range * ((upper * 0x1p26 + lower) * 0x1p-53);
  };
  std::vector<double> turns(three_body_trajectories), radii(three_body_trajectories);
  for (double& turn : turns) {
    const double x = uniform(-1, 2);
    turn = std::atan2(uniform(-1, 2), x);
  }
  for (double& radius : radii) radius = uniform(0.9, 0.3);
  VelocityFactors factors{};
  for (double& factor : factors) factor = uniform(0.8, 0.4);

  Array starts = zeros({count, 12});
  for (std::size_t n = 0; n < count; ++n) {
    place_triangle(starts.data() + 12 * n, radii.at(n), turns.at(n), factors);
  }
  return starts;
}

Array own_starts(std::size_t count, std::uint64_t seed, bool varied_velocities) {
  Random places(seed, 2), speeds(seed, 3);
  Array starts = zeros({count, 12});
  VelocityFactors factors{};
  for (std::size_t n = 0; n < count; ++n) {
    if (n == 0 || varied_velocities) {
      for (double& factor : factors) factor = speeds.uniform(0.8, 1.2);
    }
    const double radius = places.uniform(0.9, 1.2), turn = places.uniform(0, 2 * std::numbers::pi);
    place_triangle(starts.data() + 12 * n, radius, turn, factors);
  }
  return starts;
}

}  // namespace sympnet::paper
