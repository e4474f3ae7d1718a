#pragma once

#include <random>
#include <sympnet/autodiff/array.hpp>

namespace sympnet::detail {

/// Entries uniform in [−1, 1), and the same with every standard library.
inline Array uniform_noise(const Shape& shape, std::mt19937_64& random) {
  Array result = zeros(shape);
  for (double& value : result.storage()) value = static_cast<double>(random() >> 11) * 0x1p-52 - 1;
  return result;
}

}  // namespace sympnet::detail
