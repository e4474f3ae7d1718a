#pragma once

#include "activations.hpp"

namespace sympnet::detail::SYMPNET_ISA {

template <class T>
SYMPNET_INLINE Vector<T> addend_of(Addend addend, const T* row, int v) {
  if (addend == Addend::none) return Vector<T>{};
  return addend == Addend::scalars ? splat(*row) : load(row + v * lanes<T>);
}

/// sum[r][v] += column[r]·x[v]. Beside the sums, only the shorter factor fits in registers, so the
/// longer one is loaded entry by entry.
template <class T, int rows, int vectors>
SYMPNET_INLINE void add_column(Vector<T> (&sum)[rows][vectors], const T* column,
                               std::ptrdiff_t row_stride, const T* x) {
  constexpr bool holds_x = vectors <= rows;
  constexpr int shorter = holds_x ? vectors : rows, longer = holds_x ? rows : vectors;
  const auto factor = [&](bool of_x, int i) __attribute__((always_inline)) {
    return in_register(of_x ? load(x + i * lanes<T>) : splat(column[i * row_stride]));
  };
  Vector<T> held[shorter];
  SYMPNET_UNROLL
  for (int j = 0; j < shorter; ++j) held[j] = factor(holds_x, j);
  SYMPNET_UNROLL
  for (int i = 0; i < longer; ++i) {
    const Vector<T> entry = factor(!holds_x, i);
    SYMPNET_UNROLL
    for (int j = 0; j < shorter; ++j) sum[holds_x ? i : j][holds_x ? j : i] += entry * held[j];
  }
}

/// rows × vectors sums stay in registers while k runs.
template <class T, int rows, int vectors>
void matvec(const Step<T>& step, const Tile<T>&) {
  const std::ptrdiff_t row_stride = step.stride[0], column_stride = step.stride[3];
  const std::ptrdiff_t x_stride = step.stride[1], addend_stride = step.stride[2];
  const Addend kind = step.addend;
  const Function slope = step.slope;
  const T* active = step.in[3];
  const T* matrix = step.in[0];
  const T* addend = step.in[2];
  T* out = step.out;
  for (std::uint32_t block = step.rows; block > 0; --block) {
    Vector<T> sum[rows][vectors];
    const auto start = [&](Addend known) {
      SYMPNET_UNROLL
      for (int r = 0; r < rows; ++r) {
        SYMPNET_UNROLL
        for (int v = 0; v < vectors; ++v)
          sum[r][v] = addend_of(known, addend + r * addend_stride, v);
      }
    };
    // Branching once, outside the loops, keeps them straight-line code.
    if (kind == Addend::none) {
      start(Addend::none);
    } else if (kind == Addend::scalars) {
      start(Addend::scalars);
    } else {
      start(Addend::vectors);
    }
    const T* column = matrix;
    const T* x = step.in[1];
    std::uint32_t k = step.depth;
    do {
      add_column<T>(sum, column, row_stride, x);
      column += column_stride;
      x += x_stride;
    } while (--k > 0);
    const auto finish = [&](auto result) {
      SYMPNET_UNROLL
      for (int i = 0; i < rows * vectors; ++i) {
        const std::ptrdiff_t at = i / vectors * pitch<T> + i % vectors * lanes<T>;
        store(out + at, result(sum[i / vectors][i % vectors], at));
      }
    };
    if (slope == Function::copy) {
      finish([](Vector<T> g, std::ptrdiff_t) { return g; });
    } else {
      if (slope == Function::sigmoid_slope) {
        finish(
            [&](Vector<T> g, std::ptrdiff_t at) { return sigmoid_slope<T>(g, load(active + at)); });
      } else {
        finish([&](Vector<T> g, std::ptrdiff_t at) { return tanh_slope<T>(g, load(active + at)); });
      }
      active += rows * pitch<T>;
    }
    matrix += rows * row_stride;
    addend += rows * addend_stride;
    out += rows * pitch<T>;
  }
}

template <class T, int vectors>
void sample_matvec(const Step<T>& step, const Tile<T>&) {
  for (std::ptrdiff_t r = 0; r < step.rows; ++r) {
    Vector<T> sum[vectors];
    SYMPNET_UNROLL
    for (int v = 0; v < vectors; ++v) {
      sum[v] = addend_of(step.addend, step.in[2] + r * step.stride[2], v);
    }
    for (std::ptrdiff_t k = 0; k < step.depth; ++k) {
      const T* weight = step.in[0] + r * step.stride[0] + k * step.stride[3];
      const T* x = step.in[1] + k * step.stride[1];
      SYMPNET_UNROLL
      for (int v = 0; v < vectors; ++v) {
        sum[v] += load(weight + v * lanes<T>) * load(x + v * lanes<T>);
      }
    }
    SYMPNET_UNROLL
    for (int v = 0; v < vectors; ++v) store(step.out + r * pitch<T> + v * lanes<T>, sum[v]);
  }
}

template <class T>
void dots(const Step<T>& step, const Tile<T>&) {
  const std::ptrdiff_t last = (step.depth - 1) / lanes<T> * lanes<T>;
  const auto real = first_lanes<T>(step.depth - last);
  const T* x = step.in[1];
  for (std::ptrdiff_t r = 0; r < step.rows; ++r) {
    const T* row = step.in[0] + r * step.stride[0];
    Vector<T> sum = real ? load(row + last) * load(x + last) : 0;
    for (std::ptrdiff_t k = 0; k < last; k += lanes<T>) sum += load(row + k) * load(x + k);
    const T addend = step.addend == Addend::none ? 0 : step.in[2][r * step.stride[2]];
    step.out[r] = addend + lane_sum<T>(sum);
  }
}

template <class T>
double peak(std::size_t rounds) {
  constexpr int chains = 12;  // More than latency × ports on any current core.
  volatile T seed = 0.5;
  const Vector<T> factor = splat<T>(seed);
  Vector<T> sum[chains];
  for (Vector<T>& chain : sum) chain = splat<T>(seed);
  for (std::size_t round = 0; round < rounds; ++round) {
    SYMPNET_UNROLL
    for (Vector<T>& chain : sum) chain = chain * factor + factor;
  }
  SYMPNET_UNROLL
  for (const Vector<T>& chain : sum) seed = lane_sum<T>(chain);
  return 2.0 * chains * lanes<T> * static_cast<double>(rounds);
}

}  // namespace sympnet::detail::SYMPNET_ISA
