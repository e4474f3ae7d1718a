#pragma once

// Sums over samples. They stay in vectors, a partial sum per lane, until fold() ends them.

#include "vector.hpp"

namespace sympnet::detail::SYMPNET_ISA {

template <class T, bool product, int vectors>
void accumulate(const Step<T>& step, const Tile<T>& tile) {
  const auto real = first_lanes<T>(tile.count - (vectors - 1) * lanes<T>);
  const bool starts = tile.starts_sum && step.first_term;
  const std::ptrdiff_t a_stride = step.stride[0];
  const std::ptrdiff_t b_stride = step.stride[1];
  const T* a = step.in[0];
  const T* b = step.in[1];
  T* out = step.out;
  for (std::uint32_t row = step.rows; row > 0; --row) {
    const auto term = [&](int v) {
      return product ? load(a + v * lanes<T>) * load(b + v * lanes<T>) : load(a + v * lanes<T>);
    };
    Vector<T> sum = real ? term(vectors - 1) : 0;
    SYMPNET_UNROLL
    for (int v = 0; v + 1 < vectors; ++v) sum += term(v);
    store(out, starts ? sum : sum + load(out));
    a += a_stride;
    b += b_stride;
    out += lanes<T>;
  }
}

/// A weight gradient with a whole vector per weight would not fit in cache. Packing 2 or 4 rows
/// into each vector shrinks it by that factor for the same number of multiply-adds.
/// The output is [run of lanes / packing samples][group of `packing` rows], with spare lanes zero.
template <class T, int packing, int vectors>
void pack(const Step<T>& step, const Tile<T>& tile) {
  constexpr std::size_t width = lanes<T> / packing;
  const std::ptrdiff_t rows = step.rows;
  const std::ptrdiff_t run = (rows + packing - 1) / packing * lanes<T>;
  const auto real = first_lanes<T>(tile.count - (vectors - 1) * lanes<T>);
  const T* in = step.in[0];
  T* out = step.out;
  // The last group may read rows past the end. They go into sums that nothing reads.
  for (std::ptrdiff_t first = 0; first < rows; first += packing) {
    SYMPNET_UNROLL
    for (int v = 0; v < vectors; ++v) {
      Vector<T> x[packing];
      SYMPNET_UNROLL
      for (int i = 0; i < packing; ++i) {
        x[i] = load(in + i * pitch<T> + v * lanes<T>);
        if (v + 1 == vectors) x[i] = real ? x[i] : 0;
      }
      interleave<T, width>(x);
      SYMPNET_UNROLL
      for (int i = 0; i < packing; ++i) store(out + (v * packing + i) * run, x[i]);
    }
    in += packing * pitch<T>;
    out += lanes<T>;
  }
}

/// The most rows whose sums with `groups` groups fit in registers.
constexpr int outer_rows(int groups) {
  return many_registers ? (groups == 4 ? 6 : 8) : (groups == 1 ? 8 : 4);
}

/// The sums have left L1 since the last tile, and in a deep net L2. So each block fetches those of
/// the next but one as it runs.
template <class T, int packing, int groups, int rows>
void outer(const Step<T>& step, const Tile<T>& tile) {
  constexpr std::ptrdiff_t width = lanes<T> / packing;
  constexpr int sums = rows * groups, full_runs = tile_vectors * packing;
  const std::ptrdiff_t runs = (tile.count + width - 1) / width;
  const std::ptrdiff_t stride = step.stride[1] * lanes<T>;
  const bool starts = tile.starts_sum && step.first_term;
  const T* left = step.in[0];
  const T* packed = step.in[1];
  T* out = step.out;
  for (std::uint32_t block = step.rows; block > 0; --block) {
    Vector<T> sum[sums];
    if (starts) {
      SYMPNET_UNROLL
      for (Vector<T>& entry : sum) entry = Vector<T>{};
    } else {
      SYMPNET_UNROLL
      for (int i = 0; i < sums; ++i) sum[i] = load(out + i * lanes<T>);
    }
    const T* a = left;
    const T* b = packed;
    const T* ahead = out + 2 * sums * lanes<T>;
    std::ptrdiff_t run = runs;
    do {
      SYMPNET_UNROLL
      for (int i = 0; i < sums; i += full_runs, ahead += lanes<T>) __builtin_prefetch(ahead);
      SYMPNET_UNROLL
      for (int r = 0; r < rows; ++r) {
        const Vector<T> entry = load_repeated<packing>(a + r * pitch<T>);
        SYMPNET_UNROLL
        for (int g = 0; g < groups; ++g) sum[r * groups + g] += entry * load(b + g * lanes<T>);
      }
      a += width;
      b += stride;
    } while (--run > 0);
    SYMPNET_UNROLL
    for (int i = 0; i < sums; ++i) store(out + i * lanes<T>, sum[i]);
    left += rows * pitch<T>;
    out += sums * lanes<T>;
  }
}

/// Lanes within 128 bits, where shuffles are cheap.
template <class T>
inline constexpr std::size_t near_lanes = 16 / sizeof(T);

template <class T, std::size_t count>
SYMPNET_INLINE Vector<T> fold_vectors(const T* in) {
  if constexpr (count == 1) {
    return load(in);
  } else {
    constexpr bool near = count <= near_lanes<T>;
    constexpr std::size_t run = near ? 1 : near_lanes<T>, block = near ? near_lanes<T> : lanes<T>;
    return add_pairs<T, run, block>(fold_vectors<T, count / 2>(in),
                                    fold_vectors<T, count / 2>(in + count / 2 * lanes<T>));
  }
}

/// The partial sums come out grouped by 128 bits, and one last shuffle puts them in order.
template <class T, int packing>
void fold(T* out, const T* in, std::size_t count) {
  constexpr std::size_t width = lanes<T> / packing, near = near_lanes<T>;
  static_assert(width >= near);
  for (std::size_t i = 0; i < count; i += lanes<T>) {
    const Vector<T> sums = fold_vectors<T, width>(in + i * width);
    store(out + i, shuffle<T>(sums, sums, [](std::size_t k) {
            const std::size_t vector = k / packing;
            return (vector / near * packing + k % packing) * near + vector % near;
          }));
  }
}

}  // namespace sympnet::detail::SYMPNET_ISA
