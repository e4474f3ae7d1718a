#pragma once

#include <cstddef>

namespace sympnet::detail {

/// `requested`, or for 0 the number of cores that this process may use.
std::size_t thread_count(std::size_t requested);

/// Runs nothing but multiply-adds with the default kernels, and returns the number of
/// floating-point operations. Timing it gives a core's peak.
template <class T>
double run_multiply_adds(std::size_t rounds);

}  // namespace sympnet::detail
