#pragma once

// Data sets from small Runge–Kutta steps, for systems that are not Hamiltonian as they stand.

#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>
#include <functional>
#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::testing_support {

using Point = std::vector<double>;  ///< A state, and then any conditions.
using Field = std::function<Point(const Point&, double time)>;

inline std::vector<Trajectory> flows(const Field& field, const std::vector<Point>& starts,
                                     double step, std::size_t steps) {
  constexpr int parts = 32;
  boost::numeric::odeint::runge_kutta4<Point> stepper;
  std::vector<Trajectory> result;
  for (Point x : starts) {
    Trajectory& orbit = result.emplace_back(Trajectory{zeros({steps + 1, x.size()})});
    for (std::size_t k = 0; k <= steps; ++k) {
      std::ranges::copy(x, &orbit.states(k, 0));
      const double time = orbit.times.emplace_back(step * static_cast<double>(k));
      for (int i = 0; i < parts; ++i) {
        stepper.do_step([&](const Point& y, Point& rate, double t) { rate = field(y, t); }, x,
                        time + i * step / parts, step / parts);
      }
    }
  }
  return result;
}

/// ṗ = −sin q − friction·p + drive·cos(1.7t).
inline Field pendulum_field(double friction = 0, double drive = 0) {
  return [=](const Point& x, double t) {
    return Point{-std::sin(x[1]) - friction * x[0] + drive * std::cos(1.7 * t), x[0]};
  };
}

/// ẋ = x × (A·x − wheel), for an A that is not diagonal.
inline Field spinning_body(const Point& wheel) {
  return [=](const Point& x, double) {
    const Point w{x[0] + 0.3 * x[2] - wheel[0], 2 * x[1] - 0.2 * x[2] - wheel[1],
                  0.3 * x[0] - 0.2 * x[1] + 3 * x[2] - wheel[2]};
    return Point{x[1] * w[2] - x[2] * w[1], x[2] * w[0] - x[0] * w[2], x[0] * w[1] - x[1] * w[0]};
  };
}

inline double feeding(std::size_t i, std::size_t j) {
  const auto a = static_cast<double>(i), b = static_cast<double>(j);
  return std::sin((a - b) * (1 + a * b));
}

/// ẋᵢ = xᵢ·Σ Aᵢⱼ·(xⱼ − 1), with Aᵢⱼ = `feeding`(i, j). Its Poisson tensor in logarithms is A.
inline Point food_web(const Point& x, double /*time*/) {
  Point rate(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t j = 0; j < x.size(); ++j) rate[i] += x[i] * feeding(i, j) * (x[j] - 1);
  }
  return rate;
}

/// Twelve orbits that start within 0.3 of 1 in each entry, in general coordinates.
inline Dataset orbits_near_one(const Field& field, std::size_t entries) {
  Random random(0);
  std::vector starts(12, Point(entries));
  for (Point& start : starts)
    std::ranges::generate(start, [&] { return random.uniform(0.7, 1.3); });
  return make_dataset(flows(field, starts, 0.1, 40), {}, {.coordinates = Coordinates::general});
}

/// `trajectories` with change(value) in place of each value of one column.
inline std::vector<Trajectory> with_column(std::vector<Trajectory> trajectories, std::size_t entry,
                                           const std::function<double(double)>& change) {
  for (Trajectory& trajectory : trajectories) {
    for (std::size_t k = 0; k < trajectory.states.shape(0); ++k) {
      trajectory.states(k, entry) = change(trajectory.states(k, entry));
    }
  }
  return trajectories;
}

}  // namespace sympnet::testing_support
