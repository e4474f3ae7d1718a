#pragma once

// Elementwise kernels, and the copies into and out of a tile.

#include "activations.hpp"

namespace sympnet::detail::SYMPNET_ISA {

/// The functions that are too long to repeat in every kernel. One that has no form for vectors
/// takes a lane at a time, in double precision.
template <Function f, class T>
[[gnu::noinline]] Vector<T> library_function(Vector<T> a, [[maybe_unused]] Vector<T> b,
                                             [[maybe_unused]] Vector<T> c) {
  [[maybe_unused]] const Batch<T> x = to_batch<T>(a);
  if constexpr (f == Function::exp) {
    // xsimd's overflows a factor of √2 early; near there, e^x = (e^(x/2))².
    const auto large = a > static_cast<T>(sizeof(T) == 4 ? 88 : 709);
    const Vector<T> power = from_batch<T>(xsimd::exp(to_batch<T>(large ? a / 2 : a)));
    return large ? power * power : power;
  } else if constexpr (f == Function::log) {
    return from_batch<T>(xsimd::log(x));
  } else if constexpr (f == Function::sin) {
    return from_batch<T>(xsimd::sin(x));
  } else if constexpr (f == Function::cos) {
    return from_batch<T>(xsimd::cos(x));
  } else if constexpr (f == Function::log1p) {
    return from_batch<T>(xsimd::log1p(x));
  } else {
    for (int i = 0; i < lanes<T>; ++i) {
      a[i] = static_cast<T>(sympnet_formulas::evaluate<f, double>(a[i], b[i], c[i]));
    }
    return a;
  }
}

template <Function f, class T>
SYMPNET_INLINE Vector<T> apply(Vector<T> a, Vector<T> b, Vector<T> c) {
  if constexpr (f == Function::copy)
    return a;
  else if constexpr (f == Function::negate)
    return -a;
  else if constexpr (f == Function::sqrt)
    return from_batch<T>(xsimd::sqrt(to_batch<T>(a)));
  else if constexpr (f == Function::tanh)
    return tanh<T>(a);
  else if constexpr (f == Function::softplus)
    return softplus<T>(a);
  else if constexpr (f == Function::add)
    return a + b;
  else if constexpr (f == Function::subtract)
    return a - b;
  else if constexpr (f == Function::multiply)
    return a * b;
  else if constexpr (f == Function::divide)
    return a / b;
  else if constexpr (f == Function::maximum)
    return ((a >= b) | (a != a)) ? a : b;  // NOLINT(misc-redundant-expression): finds a NaN.
  else if constexpr (f == Function::drop_unused)
    return ((a == 0) & (b * 0 != 0)) ? 0 : c;
  else if constexpr (f == Function::less)
    return a < b ? splat<T>(1) : 0;
  else if constexpr (f == Function::less_equal)
    return a <= b ? splat<T>(1) : 0;
  else if constexpr (f == Function::sigmoid_slope)
    return sigmoid_slope<T>(a, b);
  else if constexpr (f == Function::tanh_slope)
    return tanh_slope<T>(a, b);
  else if constexpr (f == Function::multiply_add)
    return a * b + c;
  else if constexpr (f == Function::select)
    return a != 0 ? b : c;
  else if constexpr (f == Function::tanh_curvature)
    return -2 * a * b * c;
  else
    return library_function<f, T>(a, b, c);
}

template <class T, Function f, unsigned scalars, int vectors>
void map(const Step<T>& step, const Tile<T>&) {
  constexpr int inputs = arity(f);
  const T* in[3] = {step.in[0], step.in[1], step.in[2]};
  const std::ptrdiff_t stride[4] = {step.stride[0], step.stride[1], step.stride[2], step.stride[3]};
  T* out = step.out;
  for (std::uint32_t row = step.rows; row > 0; --row, out += stride[3]) {
    Vector<T> x[vectors][3] = {};
    SYMPNET_UNROLL
    for (int i = 0; i < inputs; ++i) {
      SYMPNET_UNROLL
      for (int v = 0; v < vectors; ++v) {
        x[v][i] = (scalars >> i & 1U) != 0 ? splat(*in[i]) : load(in[i] + v * lanes<T>);
      }
      in[i] += stride[i];
    }
    SYMPNET_UNROLL
    for (int v = 0; v < vectors; ++v) {
      store(out + v * lanes<T>, apply<f, T>(x[v][0], x[v][1], x[v][2]));
    }
  }
}

template <class T>
void gather(const Step<T>& step, const Tile<T>&) {
  const auto* index = static_cast<const std::uint32_t*>(step.extra);
  const T* in = step.in[0];
  T* out = step.out;
  for (std::uint32_t i = 0, count = step.rows; i < count; ++i) out[i] = in[index[i]];
}

/// Spare lanes repeat the last sample, so they are finite whenever the real ones are. The rows
/// are more streams than a processor follows by itself, so the next tile's are fetched meanwhile.
template <class T, int vectors>
void load_rows(const Step<T>& step, const Tile<T>& tile) {
  const T* in = tile.arrays[step.stride[3]] + step.depth * tile.stride + tile.first;
  const auto real = first_lanes<T>(tile.count - (vectors - 1) * lanes<T>);
  T* out = step.out;
  for (std::uint32_t row = step.rows; row > 0; --row, in += tile.stride, out += pitch<T>) {
    SYMPNET_UNROLL
    for (int v = 0; v < vectors; ++v) {
      const Vector<T> x = load(in + v * lanes<T>);
      __builtin_prefetch(in + (vectors + v) * lanes<T>, 0, 2);
      store(out + v * lanes<T>, v + 1 < vectors ? x : (real ? x : splat(in[tile.count - 1])));
    }
  }
}

template <class T, int vectors>
void store_rows(const Step<T>& step, const Tile<T>& tile) {
  T* out = tile.arrays[step.stride[3]] + step.depth * tile.stride + tile.first;
  const T* in = step.in[0];
  for (std::uint32_t row = step.rows; row > 0; --row, in += step.stride[0], out += tile.stride) {
    SYMPNET_UNROLL
    for (int v = 0; v < vectors; ++v) {
      store(out + v * lanes<T>,
            step.addend == Addend::scalars ? splat(*in) : load(in + v * lanes<T>));
    }
  }
}

}  // namespace sympnet::detail::SYMPNET_ISA
