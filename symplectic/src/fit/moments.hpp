#pragma once

#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

/// Of each entry of a state. One that never changes has a deviation of exactly 0.
struct Moments {
  std::vector<double> mean, deviation;
};

Moments moments_of(const Array& states);
Moments moments_of(const Dataset& dataset);

}  // namespace sympnet::detail
