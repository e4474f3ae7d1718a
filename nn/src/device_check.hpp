#pragma once

#include <sympnet/nn/detail/compiled_loss.hpp>

namespace sympnet::detail {

/// Throws unless the CPU finds this loss and gradient at `theta` too, up to rounding. Returns the
/// CPU's loss.
template <class T>
double require_cpu_agrees(CompiledLoss<T>& cpu, std::span<const T> theta, double loss,
                          std::span<const T> gradient, const std::string& device);

}  // namespace sympnet::detail
