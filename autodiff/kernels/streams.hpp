#pragma once

// The kernels of StreamKernels.

#include "vector.hpp"

namespace sympnet::detail::SYMPNET_ISA {

/// Ends in ever shorter vectors, since a small net may not fill even one.
template <class T, std::size_t width = lanes<T>>
SYMPNET_INLINE void moment_step_from(std::size_t i, const MomentStep<T> step) {
  for (; i + width <= step.count; i += width) {
#pragma omp simd
    for (std::size_t k = 0; k < width; ++k) {
      const T g = step.g[i + k];
      const T m = step.m[i + k] += step.first * (g - step.m[i + k]);
      const T v = step.v[i + k] += step.second * (g * g - step.v[i + k]);
      step.x[i + k] -= step.scale * m / (static_cast<T>(__builtin_sqrt(v)) + step.epsilon);
    }
  }
  if constexpr (width > 1) moment_step_from<T, width / 2>(i, step);
}

template <class T>
void moment_step(const MomentStep<T>& step) {
  moment_step_from(0, step);
}

template <class T>
SYMPNET_INLINE Vector<double> widened(const T* from) {
  // g++ would convert each half by itself.
#if defined(__AVX512F__)
  if constexpr (sizeof(T) == 4) return _mm512_cvtps_pd(_mm256_loadu_ps(from));
#elif defined(__AVX2__)
  if constexpr (sizeof(T) == 4) return _mm256_cvtps_pd(_mm_loadu_ps(from));
#endif
  using Source [[gnu::vector_size(lanes<double> * sizeof(T)), gnu::aligned(alignof(T))]] = T;
  return __builtin_convertvector(*reinterpret_cast<const Source*>(from), Vector<double>);
}

/// Transposes by exchanging the off-diagonal blocks of each size, at one shuffle for each vector.
template <std::size_t width = 1>
SYMPNET_INLINE void exchange_blocks(Vector<double> (&x)[lanes<double>]) {
  constexpr std::size_t side = lanes<double>;
  if constexpr (width < side) {
    SYMPNET_UNROLL
    for (std::size_t i = 0; i < side; ++i) {
      if ((i & width) != 0) continue;
      const Vector<double> a = x[i], b = x[i + width];
      x[i] = shuffle<double>(a, b, [](std::size_t k) { return k & width ? side + k - width : k; });
      x[i + width] =
          shuffle<double>(a, b, [](std::size_t k) { return k & width ? side + k : k + width; });
    }
    exchange_blocks<2 * width>(x);
  }
}

/// Turns square blocks in registers, so that every store is a whole vector. The rows of `in` may
/// compete for a few sets of the cache, so each of their lines is used up at once.
template <class T>
void transpose_scaled(const Transposition<T>& job) {
  constexpr std::size_t side = lanes<double>, line = 64 / sizeof(T);
  const auto [rows, count, in, stride, scale, center, out, pitch] = job;
  const std::size_t whole = rows < side ? 0 : count / side * side;
  for (std::size_t first = 0; first < whole; first += line) {
    const std::size_t end = first + line < whole ? first + line : whole;
    for (std::size_t next = 0; next < rows; next += side) {
      const std::size_t r = next + side <= rows ? next : rows - side;  // The last one overlaps.
      const Vector<double> factor = load(scale + r), offset = load(center + r);
      for (std::size_t n = first; n < end; n += side) {
        Vector<double> x[side];
        SYMPNET_UNROLL
        for (std::size_t i = 0; i < side; ++i) {
          x[i] = widened<T>(in + (r + i) * stride + n);
        }
        exchange_blocks(x);
        SYMPNET_UNROLL
        for (std::size_t i = 0; i < side; ++i) {
          store(out + (n + i) * pitch + r, in_register(x[i] * factor) + offset);
        }
      }
    }
  }
  for (std::size_t n = whole; n < count; ++n) {
    for (std::size_t r = 0; r < rows; ++r) {
      out[n * pitch + r] = in_register(in[r * stride + n] * scale[r]) + center[r];
    }
  }
}

}  // namespace sympnet::detail::SYMPNET_ISA
