#pragma once

// Data sets whose truth is known in closed form.

#include <cmath>
#include <functional>
#include <sympnet/nn/random.hpp>
#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::testing_support {

/// States state(t) at t = 0, step, …, each step longer by up to `jitter` of itself.
inline Trajectory sampled(const std::function<std::vector<double>(double)>& state,
                          std::size_t steps, double step, double jitter = 0) {
  Random random(steps);
  Trajectory trajectory;
  std::vector<double> values;
  for (double t = 0; trajectory.times.size() <= steps;
       t += step * (1 + jitter * random.uniform())) {
    trajectory.times.push_back(t);
    for (const double value : state(t)) values.push_back(value);
  }
  trajectory.states = make_array({steps + 1, values.size() / (steps + 1)}, values);
  return trajectory;
}

/// The harmonic oscillator at an amplitude that decays at `rate`.
inline Trajectory oscillation(double amplitude, std::size_t steps, double step, double jitter = 0,
                              double rate = 0) {
  return sampled(
      [=](double t) {
        const double now = amplitude * std::exp(-rate * t);
        return std::vector{-now * std::sin(t), now * std::cos(t)};
      },
      steps, step, jitter);
}

}  // namespace sympnet::testing_support
