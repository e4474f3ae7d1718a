#pragma once

// The vector type of the instruction set that this file is being compiled for.

#include <utility>
#include <xsimd/xsimd.hpp>

#include "program/kernel_set.hpp"

#define SYMPNET_INLINE [[gnu::always_inline]] inline
#define SYMPNET_UNROLL _Pragma("GCC unroll 24")

namespace sympnet::detail::SYMPNET_ISA {

template <class T>
using Batch = xsimd::simd_type<T>;

inline constexpr std::size_t vector_bytes = sizeof(Batch<float>);
inline constexpr bool many_registers = vector_bytes == 64;
inline constexpr int block_rows = many_registers ? 6 : 3;
inline constexpr int block_groups = many_registers ? 4 : 3;

template <class T>
struct VectorOf {
  using Type [[gnu::vector_size(vector_bytes)]] = T;
  using Unaligned [[gnu::vector_size(vector_bytes), gnu::aligned(alignof(T))]] = T;
};

template <class T>
using Vector = typename VectorOf<T>::Type;

template <class T>
inline constexpr std::ptrdiff_t lanes = vector_bytes / sizeof(T);

/// Entries from one row of a tile to the next.
template <class T>
inline constexpr std::ptrdiff_t pitch = lanes<T>* static_cast<std::ptrdiff_t>(tile_vectors);

template <class T>
SYMPNET_INLINE Vector<T> load(const T* from) {
  return *reinterpret_cast<const typename VectorOf<T>::Unaligned*>(from);
}

template <class T>
SYMPNET_INLINE void store(T* to, Vector<T> value) {
  *reinterpret_cast<typename VectorOf<T>::Unaligned*>(to) = value;
}

template <class T>
SYMPNET_INLINE Vector<T> splat(T value) {
  return value - Vector<T>{};
}

/// True in the first `count` lanes.
template <class T>
SYMPNET_INLINE auto first_lanes(std::ptrdiff_t count) {
  static constexpr T numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return load(numbers) < splat(static_cast<T>(count));
}

template <class T, class Pick, std::size_t... lane>
SYMPNET_INLINE Vector<T> shuffle(Vector<T> a, Vector<T> b, Pick pick,
                                 std::index_sequence<lane...>) {
#if defined(__clang__)
  return __builtin_shufflevector(a, b, pick(lane)...);
#else
  return __builtin_shuffle(a, b, decltype(a < b){static_cast<int>(pick(lane))...});
#endif
}

/// Lane i of the result is lane pick(i) of a followed by b.
template <class T, class Pick>
SYMPNET_INLINE Vector<T> shuffle(Vector<T> a, Vector<T> b, Pick pick) {
  return shuffle<T>(a, b, pick, std::make_index_sequence<lanes<T>>());
}

/// In each block of lanes, the sums of neighbouring runs of a, then of b.
template <class T, std::size_t run, std::size_t block>
SYMPNET_INLINE Vector<T> add_pairs(Vector<T> a, Vector<T> b) {
  constexpr auto first = [](std::size_t i) {
    const std::size_t place = i % block / run * 2 * run + i % run;
    return place / block * lanes<T> + i / block * block + place % block;
  };
  return shuffle<T>(a, b, first) + shuffle<T>(a, b, [=](std::size_t i) { return first(i) + run; });
}

/// Alternates runs of `width` lanes from the lower or upper halves of a and b.
template <class T, std::size_t width, bool upper>
SYMPNET_INLINE Vector<T> zip(Vector<T> a, Vector<T> b) {
  return shuffle<T>(a, b, [](std::size_t i) {
    return i / width % 2 * lanes<T> + (upper ? lanes<T> / 2 : 0) + i / width / 2 * width +
           i % width;
  });
}

/// Transposes `count` vectors of `count` runs of `width` lanes.
template <class T, std::size_t width, int count>
SYMPNET_INLINE void interleave(Vector<T> (&x)[count]) {
  SYMPNET_UNROLL
  for (int round = 1; round < count; round *= 2) {
    Vector<T> zipped[count];
    SYMPNET_UNROLL
    for (int i = 0; i < count / 2; ++i) {
      zipped[2 * i] = zip<T, width, false>(x[i], x[i + count / 2]);
      zipped[2 * i + 1] = zip<T, width, true>(x[i], x[i + count / 2]);
    }
    SYMPNET_UNROLL
    for (int i = 0; i < count; ++i) x[i] = zipped[i];
  }
}

inline constexpr std::size_t most_packing = vector_bytes / 16;

/// Loads lanes / copies entries and repeats them. The load unit does this at no cost.
template <std::size_t copies, class T>
SYMPNET_INLINE Vector<T> load_repeated(const T* from) {
  [[maybe_unused]] const auto* floats = reinterpret_cast<const float*>(from);
#if defined(__AVX512F__)
  if constexpr (copies == 2) return Vector<T>(_mm512_broadcast_f32x8(_mm256_loadu_ps(floats)));
  if constexpr (copies == 4) return Vector<T>(_mm512_broadcast_f32x4(_mm_loadu_ps(floats)));
#elif defined(__AVX2__)
  if constexpr (copies == 2) {
    return Vector<T>(_mm256_broadcast_ps(reinterpret_cast<const __m128*>(floats)));
  }
#endif
  return load(from);
}

template <class T>
SYMPNET_INLINE Batch<T> to_batch(Vector<T> value) {
  return __builtin_bit_cast(Batch<T>, value);
}

template <class T>
SYMPNET_INLINE Vector<T> from_batch(Batch<T> value) {
  return __builtin_bit_cast(Vector<T>, value);
}

template <class T>
SYMPNET_INLINE T lane_sum(Vector<T> value) {
#if XSIMD_VERSION_MAJOR >= 9
  return xsimd::reduce_add(to_batch<T>(value));
#else
  return xsimd::hadd(to_batch<T>(value));
#endif
}

/// Has the compiler form the value by itself: it neither fuses a product into the addition that
/// follows, nor repeats a load for each use.
template <class Number>
SYMPNET_INLINE Number in_register(Number value) {
#if defined(__x86_64__)
  asm("" : "+v"(value));
#endif
  return value;
}

}  // namespace sympnet::detail::SYMPNET_ISA
