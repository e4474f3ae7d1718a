#pragma once

// True trajectories, from an integrator that shares no code with the library.

#include <functional>
#include <numbers>
#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::accuracy {

using Point = std::vector<double>;  ///< A state, and then any conditions.
using Field = std::function<Point(const Point&, double time)>;
inline constexpr double turn = 2 * std::numbers::pi;

/// Moves `x` along the field from `time` by `step`.
void follow_field(const Field& field, Point& x, double time, double step);

/// The orbits of `advance`, which moves a point on from a time. A step of 0 makes it a map.
std::vector<Trajectory> orbits(const std::function<void(Point&, double)>& advance,
                               const std::vector<Point>& starts, double step, std::size_t steps);

std::vector<Trajectory> flows(const Field& field, const std::vector<Point>& starts, double step,
                              std::size_t steps);

}  // namespace sympnet::accuracy
