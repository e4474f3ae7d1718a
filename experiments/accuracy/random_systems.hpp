#pragma once

#include <sympnet/nn/random.hpp>

#include <sympnet/symplectic/model.hpp>
#include "orbits.hpp"

namespace sympnet::accuracy {

/// A system that was drawn at random, and how it is measured.
struct RandomSystem {
  std::size_t d = 1;
  Field field;
  /// Moves a point on by one turn of a map, in place of the field.
  std::function<void(Point&)> map;
  /// The row of the data for a point. By default that is the point itself.
  std::function<Point(const Point&)> observe = [](const Point& x) { return x; };
  Point reach;  ///< Starts lie within ± this.
  double step = 0.25;
  bool uneven = false;
  double noise = 0;  ///< In deviations.
  /// The last entry of a point is an input, which changes within ± its reach from row to row.
  bool forced = false;
  double dirt = 0;  ///< The share of readings that are blank, and three times that of outliers.

  Dynamics dynamics;  ///< What the fit is told.
  std::string flags;  ///< The same, as for `train`.
  Architecture architecture;
};

struct SystemFamily {
  const char* name;
  RandomSystem (*draw)(Random&);
};

/// The frozen test split depends on their order and on every draw, so add new ones at the end.
std::span<const SystemFamily> system_families();

}  // namespace sympnet::accuracy
