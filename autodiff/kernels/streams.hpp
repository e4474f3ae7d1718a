#pragma once

// The kernels of StreamKernels.

#include "vector.hpp"

namespace sympnet::detail::SYMPNET_ISA {

template <class T>
void moment_step(const MomentStep<T>& step) {
  const auto [count, g, m, v, x, first, second, scale, epsilon] = step;
  const auto update = [&step](auto gradient, auto& mean, auto& square, auto& value, auto root) {
    mean += step.first * (gradient - mean);
    square += step.second * (gradient * gradient - square);
    value -= step.scale * mean / (root(square) + step.epsilon);
  };
  std::size_t i = 0;
  for (; i + lanes<T> <= count; i += lanes<T>) {
    Vector<T> mean = load(m + i), square = load(v + i), value = load(x + i);
    update(load(g + i), mean, square, value,
           [](Vector<T> y) { return from_batch<T>(xsimd::sqrt(to_batch<T>(y))); });
    store(m + i, mean);
    store(v + i, square);
    store(x + i, value);
  }
  for (; i < count; ++i) {
    update(g[i], m[i], v[i], x[i], [](T y) { return static_cast<T>(__builtin_sqrt(y)); });
  }
}

/// Keeps the compiler from fusing the product into an addition.
template <class Number>
SYMPNET_INLINE Number rounded(Number product) {
#if defined(__x86_64__)
  asm("" : "+v"(product));
#endif
  return product;
}

/// Turns square blocks in registers, so that every store is a whole vector.
template <class T>
void transpose_scaled(const Transposition<T>& job) {
  constexpr std::size_t side = lanes<double>;
  using Source [[gnu::vector_size(side * sizeof(T)), gnu::aligned(alignof(T))]] = T;
  const auto [rows, count, in, stride, scale, center, out, pitch] = job;
  const std::size_t whole = rows < side ? 0 : count / side * side;
  for (std::size_t n = 0; n < whole; n += side) {
    for (std::size_t next = 0; next < rows; next += side) {
      const std::size_t r = next + side <= rows ? next : rows - side;  // The last one overlaps.
      Vector<double> x[side];
      SYMPNET_UNROLL
      for (std::size_t i = 0; i < side; ++i) {
        const Source source = *reinterpret_cast<const Source*>(in + (r + i) * stride + n);
        x[i] =
            rounded(__builtin_convertvector(source, Vector<double>) * scale[r + i]) + center[r + i];
      }
      interleave<double, 1>(x);
      SYMPNET_UNROLL
      for (std::size_t i = 0; i < side; ++i) store(out + (n + i) * pitch + r, x[i]);
    }
  }
  for (std::size_t n = whole; n < count; ++n) {
    for (std::size_t r = 0; r < rows; ++r) {
      out[n * pitch + r] = rounded(in[r * stride + n] * scale[r]) + center[r];
    }
  }
}

}  // namespace sympnet::detail::SYMPNET_ISA
