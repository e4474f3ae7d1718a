#pragma once

#include <cstddef>
#include <vector>

namespace sympnet::detail {

struct Interval {
  double low = 0, high = 0;
};

/// The sizes of what surrounds a model's net: its chart and its context.
struct Frame {
  std::size_t width = 6;   ///< Of the chart's nets.
  std::size_t layers = 0;  ///< Coupling layers, for general coordinates, as are the next two.
  /// The entries of a state that become the momenta, the positions and any Casimir, in that order.
  std::vector<std::size_t> order;
  std::vector<std::size_t> logarithms;  ///< Entries that are positive and are taken by their log.

  std::vector<Interval> ranges;  ///< Of the conditions, in the training data.
  std::size_t degree = 1;        ///< Of the context in the conditions and the Casimir.
  std::size_t harmonics = 1;     ///< Of the drive.

  bool lag = false;  ///< The velocities may be those of a slightly earlier time than the positions.
  std::size_t chart_degree = 0;  ///< If not 0, polynomials take the place of the chart's nets.
  /// The chart ends by taking its last position and its Casimir to an angle and a radius.
  bool polar = false;
  /// The rows of a fixed matrix that acts before the coupling layers, or nothing.
  std::vector<double> mixing;
};

}  // namespace sympnet::detail
