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
