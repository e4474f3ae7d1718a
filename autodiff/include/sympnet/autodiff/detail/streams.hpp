#pragma once

// Loops outside plans that are worth the widest vectors. They use the default kernels.

#include <cstddef>

namespace sympnet::detail {

/// m += first·(g − m), v += second·(g² − v), and then x −= scale·m/(√v + epsilon).
template <class T>
struct MomentStep {
  std::size_t count;
  const T* g;
  T *m, *v, *x;
  T first, second, scale, epsilon;
};

/// out[n·pitch + r] = in[r·stride + n]·scale[r] + center[r] for r < rows and n < count, with the
/// product rounded.
template <class T>
struct Transposition {
  std::size_t rows, count;
  const T* in;
  std::size_t stride;
  const double *scale, *center;
  double* out;
  std::size_t pitch;
};

template <class T>
struct StreamKernels {
  void (*moment_step)(const MomentStep<T>&);
  void (*transpose)(const Transposition<T>&);
};

template <class T>
const StreamKernels<T>& stream_kernels();

}  // namespace sympnet::detail
