#pragma once

#include <functional>
#include <sympnet/autodiff/array.hpp>

namespace sympnet::detail {

/// The Jacobian of f at x, outputs × inputs, by sixth-order central differences with steps of
/// step·max(1, |xᵢ|).
Array difference_jacobian(const std::function<Array(const Array&)>& f, const Array& x, double step);

}  // namespace sympnet::detail
