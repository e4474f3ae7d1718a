#pragma once

#include <cstddef>

namespace sympnet::detail {

/// Vector kernels for matrices that are stored in strips. A strip is `lanes` columns of a matrix,
/// row after row, so each of its rows is one vector. A block is `lanes` rows of a strip.
struct StripKernels {
  static constexpr std::size_t widest_tile = 3;

  /// Blocks side by side, with the first `depth` rows of the strips that they are computed from.
  struct Tile {
    std::size_t depth;
    const double* left;
    const double* right[widest_tile];
    const double* in[widest_tile];
    double* out[widest_tile];
  };

  std::size_t lanes;

  /// out = in + leftᵀ·right, for index + 1 blocks. A null `in` counts as 0.
  void (*multiply[widest_tile])(const Tile&);

  /// out = D⁻ᵀ·(in − leftᵀ·right), where `pivot` has left D in the next block of `left`.
  void (*eliminate[widest_tile])(const Tile&);

  /// out = the upper triangular D with DᵀD = in + shift·I − leftᵀ·right, but with the reciprocals
  /// of its diagonal. False unless that matrix is finite and positive definite.
  bool (*pivot)(const Tile&, double shift);

  /// out += Σ_k x[k]·strip[k], over `rows` rows.
  void (*combine_rows)(const double* strip, std::size_t rows, const double* x, double* out);

  /// out[k] += strip[k]·x, for a whole number of blocks.
  void (*dot_rows)(const double* strip, std::size_t rows, const double* x, double* out);

  /// Column c of `in` becomes the vector at out + c·out_pitch, filled up with zeros. Each of the
  /// `rows` ≤ lanes rows is read in whole vectors.
  void (*transpose)(const double* in, std::size_t in_pitch, std::size_t rows, std::size_t columns,
                    double* out, std::size_t out_pitch);

  /// x[t] += slopes[t]·x[t − lag] for t from 0 to `count`, where each x[t] is n rows of the strip
  /// and each slopes[t] an n × n matrix.
  void (*recur)(double* strip, std::size_t count, std::size_t lag, std::size_t n,
                const double* slopes);
};

/// Those of default_kernels().
const StripKernels& strip_kernels();

}  // namespace sympnet::detail
