#pragma once

#include <span>
#include <vector>

namespace sympnet::detail {

using Doubles = std::vector<double>;

/// How many parts of at most `size` it takes to hold `count`.
inline std::size_t parts_of(std::size_t count, std::size_t size) {
  return (count + size - 1) / size;
}

/// Adds in four interleaved sums, a fixed order that the compiler can keep in vectors.
inline double inner_product(std::span<const double> a, std::span<const double> b) {
  double sums[4] = {};
  std::size_t i = 0;
  for (; i + 4 <= a.size(); i += 4) {
    for (std::size_t lane = 0; lane < 4; ++lane) sums[lane] += a[i + lane] * b[i + lane];
  }
  for (; i < a.size(); ++i) sums[0] += a[i] * b[i];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/// a + factor·b.
inline Doubles plus(Doubles a, double factor, std::span<const double> b) {
#pragma omp simd
  for (std::size_t i = 0; i < a.size(); ++i) a[i] += factor * b[i];
  return a;
}

}  // namespace sympnet::detail
