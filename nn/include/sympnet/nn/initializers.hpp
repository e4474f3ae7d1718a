#pragma once

#include <functional>
#include <sympnet/autodiff/array.hpp>
#include <sympnet/nn/random.hpp>

namespace sympnet {

/// Draws the first value of a parameter.
using Initializer = std::function<Array(const Shape&, Random&)>;

namespace init {

Initializer constant(double value);
inline Initializer zeros() { return constant(0); }

/// Independent entries of mean 0.
Initializer normal(double deviation);

/// A uniformly random matrix with orthonormal rows or columns, whichever are fewer.
Initializer orthogonal();

}  // namespace init
}  // namespace sympnet
