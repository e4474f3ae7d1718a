#pragma once

// Models of each kind of real dynamics, on data that only give them their names and scales.

#include <numbers>

#include "support/nets.hpp"

namespace sympnet::testing_support {

inline constexpr double full_turn = 2 * std::numbers::pi;

/// Three smooth trajectories of 7 positive states of `size` entries, about 0.2 apart in time. Their
/// conditions are 1, 1.5 and 2, less 3 for a second one.
inline Dataset wavy_data(const Dynamics& dynamics, std::size_t size, bool uneven = false) {
  constexpr std::size_t rows = 7;
  const std::size_t width = size + dynamics.conditions.size();
  std::vector<Trajectory> trajectories;
  for (const double family : {1.0, 1.5, 2.0}) {
    Trajectory& path = trajectories.emplace_back(Trajectory{zeros({rows, width})});
    for (std::size_t k = 0; k < rows; ++k) {
      const double t = family + 0.2 * k + (uneven ? 0.07 * std::sin(2.0 * k + family) : 0);
      path.times.push_back(t);
      for (std::size_t e = 0; e < width; ++e) {
        path.states(k, e) = e < size ? (1 + 0.5 * (e % 3)) * (1.2 + std::sin(family * t + 2.0 * e))
                                     : family - 3.0 * (e - size);
      }
    }
  }
  Dataset data = make_dataset(trajectories, {}, dynamics);
  std::erase_if(data.dynamics.angles, [](const Angle& angle) { return angle.recognised; });
  return data;
}

/// Every flag at once, for states of `size` entries of which the last is an angle.
inline Dynamics all_dynamics(Coordinates coordinates, std::size_t size) {
  return {{{size - 1, full_turn}}, true, {"g", "m"}, 1.7, coordinates};
}

inline const Architecture small_g{.model = "g", .depth = 3, .width = 2, .activation = "tanh"};

/// A model of `data` that is far from the identity in its net, its chart and its context.
inline Model stirred(const Dataset& data, const Architecture& architecture = small_g,
                     double bound = 0.3) {
  return with_weights(make_model(architecture, data), bound);
}

/// Central differences of fourth order.
inline Array differences(const std::function<Array(const Array&)>& map, const Array& x) {
  constexpr double step = 2e-4;
  Array result = zeros({map(x).size(), x.size()});
  for (std::size_t j = 0; j < x.size(); ++j) {
    for (const auto& [shift, weight] : {std::pair{-2, 1}, {-1, -8}, {1, 8}, {2, -1}}) {
      Array moved = x;
      moved(j) += shift * step;
      const Array y = map(moved);
      for (std::size_t i = 0; i < y.size(); ++i) result(i, j) += weight * y(i) / (12 * step);
    }
  }
  return result;
}

}  // namespace sympnet::testing_support
