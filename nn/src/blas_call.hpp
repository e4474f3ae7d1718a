#pragma once

#include <mutex>
#include <sympnet/nn/detail/linalg.hpp>

namespace sympnet::detail {

/// Held for one call of BLAS or LAPACK. OpenBLAS maps a buffer for each call that runs at once, and
/// hangs if it cannot. So under a tight `ulimit -v` calls take turns, and this throws if there is
/// no room for even one buffer.
class BlasCall {
 public:
  BlasCall();

 private:
  SerialBlas serial_;
  std::unique_lock<std::mutex> turn_;
};

}  // namespace sympnet::detail
