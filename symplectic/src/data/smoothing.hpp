#pragma once

// Local polynomials through noisy samples: for outliers, and for first guesses of velocities.

#include <cstddef>
#include <span>
#include <vector>

namespace sympnet::detail {

/// The values of one column along one trajectory, without its blanks.
struct Series {
  std::vector<double> times, values;
  std::vector<std::size_t> rows;
};

struct Smoothing {
  std::size_t reach;  ///< The samples on each side that a polynomial is fitted to.
  double error;       ///< The deviation by which those miss a sample that is left out.
};

/// The reach with the least error.
Smoothing best_smoothing(std::span<const Series> all);

/// Removes the samples that leap away from the curve through their neighbours. Returns their
/// number.
std::size_t remove_outliers(std::span<Series> all);

struct Smoothed {
  double value, slope;
};

/// Beyond its ends, the series stays as it is there. It must not be empty.
Smoothed smoothed_at(const Series& series, double time, std::size_t reach);

}  // namespace sympnet::detail
