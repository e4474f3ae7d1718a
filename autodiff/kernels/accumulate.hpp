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
template <class T, int packing>
void pack(const Step<T>& step, const Tile<T>& tile) {
  constexpr std::size_t width = lanes<T> / packing;
  const std::ptrdiff_t rows = step.rows;
  const std::ptrdiff_t groups = (rows + packing - 1) / packing;
  const std::ptrdiff_t vectors = tile.vectors;
  for (std::ptrdiff_t v = 0; v < vectors; ++v) {
    const auto real = first_lanes<T>(tile.count - v * lanes<T>);
    const T* in = step.in[0] + v * lanes<T>;
    T* out = step.out + v * packing * groups * lanes<T>;
    for (std::ptrdiff_t first = 0; first < rows; first += packing, out += lanes<T>) {
      Vector<T> x[packing];
      SYMPNET_UNROLL
      for (int i = 0; i < packing; ++i) {
        x[i] = real ? load(in + (first + i < rows ? first + i : first) * pitch<T>) : 0;
      }
      SYMPNET_UNROLL
      for (int round = 1; round < packing; round *= 2) {
        Vector<T> zipped[packing];
        SYMPNET_UNROLL
        for (int i = 0; i < packing / 2; ++i) {
          zipped[2 * i] = zip<T, width, false>(x[i], x[i + packing / 2]);
          zipped[2 * i + 1] = zip<T, width, true>(x[i], x[i + packing / 2]);
        }
        SYMPNET_UNROLL
        for (int i = 0; i < packing; ++i) x[i] = zipped[i];
      }
      SYMPNET_UNROLL
      for (int i = 0; i < packing; ++i) store(out + i * groups * lanes<T>, x[i]);
    }
  }
}

/// Does the rows from `row` on in blocks of `rows`, and leaves the rest to a smaller block.
template <class T, int packing, int groups, int rows>
SYMPNET_INLINE void outer_rows(const Step<T>& step, const Tile<T>& tile, std::ptrdiff_t row) {
  constexpr std::ptrdiff_t width = lanes<T> / packing;
  const std::ptrdiff_t runs = (tile.count + width - 1) / width;
  const std::ptrdiff_t stride = step.stride[1] * lanes<T>;
  const bool starts = tile.starts_sum && step.first_term;
  for (; row + rows <= step.rows; row += rows) {
    for (std::ptrdiff_t block = 0; block < step.depth; ++block) {
      const T* a = step.in[0] + row * pitch<T>;
      const T* b = step.in[1] + block * groups * lanes<T>;
      T* out = step.out + row * stride + block * groups * lanes<T>;
      Vector<T> sum[rows][groups] = {};
      std::ptrdiff_t run = runs;
      const T* next_rows = a + rows * pitch<T>;
      const T* sums = out;
      do {
        SYMPNET_UNROLL
        for (int g = 0; g < groups; ++g) __builtin_prefetch(sums + g * lanes<T>);
        SYMPNET_UNROLL
        for (int i = 0; i < rows / packing; ++i) __builtin_prefetch(next_rows + i * lanes<T>);
        sums += stride;
        next_rows += rows / packing * lanes<T>;
        SYMPNET_UNROLL
        for (int r = 0; r < rows; ++r) {
          const Vector<T> left = load_repeated<packing>(a + r * pitch<T>);
          SYMPNET_UNROLL
          for (int g = 0; g < groups; ++g) sum[r][g] += left * load(b + g * lanes<T>);
        }
        a += width;
        b += stride;
      } while (--run > 0);
      SYMPNET_UNROLL
      for (int r = 0; r < rows; ++r) {
        SYMPNET_UNROLL
        for (int g = 0; g < groups; ++g) {
          T* entry = out + r * stride + g * lanes<T>;
          store(entry, starts ? sum[r][g] : sum[r][g] + load(entry));
        }
      }
    }
  }
  if constexpr (rows > 1) outer_rows<T, packing, groups, rows / 2>(step, tile, row);
}

template <class T, int packing, int groups>
void outer(const Step<T>& step, const Tile<T>& tile) {
  constexpr int rows = many_registers ? (groups == 4 ? 6 : 8) : (groups == 1 ? 8 : 4);
  outer_rows<T, packing, groups, rows>(step, tile, 0);
}

template <class T, int count>
SYMPNET_INLINE Vector<T> fold_vectors(const T* in) {
  if constexpr (count == 1) {
    return load(in);
  } else {
    return add_pairs<T>(fold_vectors<T, count / 2>(in),
                        fold_vectors<T, count / 2>(in + count / 2 * lanes<T>));
  }
}

template <class T, int packing>
void fold(T* out, const T* in, std::size_t count) {
  constexpr int width = lanes<T> / packing;
  for (std::size_t i = 0; i < count; i += lanes<T>) {
    store(out + i, fold_vectors<T, width>(in + i * width));
  }
}

}  // namespace sympnet::detail::SYMPNET_ISA
