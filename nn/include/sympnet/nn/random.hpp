#pragma once

#include <cstdint>
#include <random>

namespace sympnet {

/// Seeded random numbers that are the same with every standard library, which those of the
/// standard's distributions are not.
class Random {
 public:
  /// Different streams of one seed are independent.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0);

  double uniform(double low = 0, double high = 1);
  double normal();

  /// A whole number in [0, count).
  std::size_t below(std::size_t count);

 private:
  std::mt19937_64 engine_;
};

}  // namespace sympnet
