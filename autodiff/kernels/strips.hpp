#pragma once

// The kernels that StripKernels describes.

#include "accumulate.hpp"

namespace sympnet::detail::SYMPNET_ISA::strips {

using Row = Vector<double>;
using Blocks = StripKernels::Tile;
inline constexpr int side = lanes<double>;

/// sum = leftᵀ·right, in registers.
template <int blocks>
SYMPNET_INLINE void products(const Blocks& tile, Row (&sum)[side][blocks]) {
  SYMPNET_UNROLL
  for (int i = 0; i < side * blocks; ++i) {
    sum[i % side][i / side] = Row{};
    __builtin_prefetch(tile.out[i / side] + i % side * side);
  }
  for (std::size_t at = 0; at < tile.depth * side; at += side) {
    __builtin_prefetch(tile.left + at + 128);
    Row right[blocks];
    SYMPNET_UNROLL
    for (int b = 0; b < blocks; ++b) right[b] = load(tile.right[b] + at);
    SYMPNET_UNROLL
    for (int r = 0; r < side; ++r) {
      const Row left = splat(tile.left[at + r]);
      SYMPNET_UNROLL
      for (int b = 0; b < blocks; ++b) sum[r][b] += left * right[b];
    }
  }
}

template <int blocks>
void multiply(const Blocks& tile) {
  Row sum[side][blocks];
  products(tile, sum);
  SYMPNET_UNROLL
  for (int b = 0; b < blocks; ++b) {
    const double* in = tile.in[b];
    double* out = tile.out[b];
    SYMPNET_UNROLL
    for (int r = 0; r < side; ++r) {
      store(out + r * side, in != nullptr ? sum[r][b] + load(in + r * side) : sum[r][b]);
    }
  }
}

template <int blocks>
void eliminate(const Blocks& tile) {
  Row sum[side][blocks];
  products(tile, sum);
  const double* diagonal = tile.left + tile.depth * side;
  SYMPNET_UNROLL
  for (int r = 0; r < side; ++r) {
    SYMPNET_UNROLL
    for (int b = 0; b < blocks; ++b) {
      const Row row = (load(tile.in[b] + r * side) - sum[r][b]) * diagonal[r * side + r];
      store(tile.out[b] + r * side, row);
      SYMPNET_UNROLL
      for (int below = r + 1; below < side; ++below) {
        sum[below][b] += diagonal[r * side + below] * row;
      }
    }
  }
}

inline bool pivot(const Blocks& tile, double shift) {
  Row sum[side][1];
  products(tile, sum);
  SYMPNET_UNROLL
  for (int r = 0; r < side; ++r) {
    Row row = load(tile.in[0] + r * side) - sum[r][0];
    const double square = row[r] + shift;
    if (!(square > 0 && square <= __DBL_MAX__)) return false;
    const double reciprocal = 1 / __builtin_sqrt(square);
    row *= reciprocal;
    store(tile.out[0] + r * side, row);
    tile.out[0][r * side + r] = reciprocal;
    SYMPNET_UNROLL
    for (int below = r + 1; below < side; ++below) sum[below][0] += row[below] * row;
  }
  return true;
}

inline void combine_rows(const double* strip, std::size_t rows, const double* x, double* out) {
  Row sum[4] = {load(out)};
  std::size_t k = 0;
  for (; k + 4 <= rows; k += 4) {
    SYMPNET_UNROLL
    for (int i = 0; i < 4; ++i) sum[i] += x[k + i] * load(strip + (k + i) * side);
  }
  for (; k < rows; ++k) sum[0] += x[k] * load(strip + k * side);
  store(out, (sum[0] + sum[1]) + (sum[2] + sum[3]));
}

inline void dot_rows(const double* strip, std::size_t rows, const double* x, double* out) {
  const Row factor = load(x);
  for (std::size_t k = 0; k < rows; k += side) {
    double terms[side * side];
    SYMPNET_UNROLL
    for (int r = 0; r < side; ++r) store(terms + r * side, factor * load(strip + (k + r) * side));
    store(out + k, load(out + k) + fold_vectors<double, side>(terms));
  }
}

inline void transpose(const double* in, std::size_t in_pitch, std::size_t rows, std::size_t columns,
                      double* out, std::size_t out_pitch) {
  for (std::size_t first = 0; first < columns; first += side) {
    Row x[side];
    SYMPNET_UNROLL
    for (std::size_t r = 0; r < side; ++r)
      x[r] = r < rows ? load(in + r * in_pitch + first) : Row{};
    interleave<double, 1>(x);
    SYMPNET_UNROLL
    for (std::size_t c = 0; c < side; ++c) {
      if (first + c < columns) store(out + (first + c) * out_pitch, x[c]);
    }
  }
}

template <int rows>
SYMPNET_INLINE void recur_rows(double* out, const double* before, std::size_t n,
                               const double* slopes) {
  Row sum[rows];
  SYMPNET_UNROLL
  for (int r = 0; r < rows; ++r) {
    sum[r] = load(out + r * side);
    __builtin_prefetch(out + (64 + r) * side);
  }
  for (std::size_t j = 0; j < n; ++j) {
    SYMPNET_UNROLL
    for (int r = 0; r < rows; ++r) sum[r] += slopes[r * n + j] * load(before + j * side);
  }
  SYMPNET_UNROLL
  for (int r = 0; r < rows; ++r) store(out + r * side, sum[r]);
}

inline void recur(double* strip, std::size_t count, std::size_t lag, std::size_t n,
                  const double* slopes) {
  for (std::size_t t = 0; t < count; ++t, strip += n * side, slopes += n * n) {
    const double* before = strip - lag * n * side;
    std::size_t i = 0;
    for (; i + 4 <= n; i += 4) recur_rows<4>(strip + i * side, before, n, slopes + i * n);
    for (; i + 2 <= n; i += 2) recur_rows<2>(strip + i * side, before, n, slopes + i * n);
    if (i < n) recur_rows<1>(strip + i * side, before, n, slopes + i * n);
  }
}

inline constexpr StripKernels kernels{side,
                                      {multiply<1>, multiply<2>, multiply<3>},
                                      {eliminate<1>, eliminate<2>, eliminate<3>},
                                      pivot,
                                      combine_rows,
                                      dot_rows,
                                      transpose,
                                      recur};

}  // namespace sympnet::detail::SYMPNET_ISA::strips
