#pragma once

// 1/(1 + 2^t), to a few units in the last place. It takes a quarter of a G-SympNet's training
// time, and half of its prediction time.

#include "activations.hpp"

namespace sympnet::detail::SYMPNET_ISA {

#if defined(__AVX512F__)

// scalef(y, t) is y·2^⌊t⌋, and fraction(t) is t − ⌊t⌋, or 0 for an infinite t.
inline constexpr int round_down = _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC;
SYMPNET_INLINE __m512 fraction(__m512 t) { return _mm512_reduce_ps(t, round_down); }
SYMPNET_INLINE __m512d fraction(__m512d t) { return _mm512_reduce_pd(t, round_down); }
SYMPNET_INLINE __m512 scalef(__m512 y, __m512 t) { return _mm512_scalef_ps(y, t); }
SYMPNET_INLINE __m512d scalef(__m512d y, __m512d t) { return _mm512_scalef_pd(y, t); }
SYMPNET_INLINE __m512 at_most(__m512 limit, __m512 t) { return _mm512_min_ps(limit, t); }
SYMPNET_INLINE __m512d at_most(__m512d limit, __m512d t) { return _mm512_min_pd(limit, t); }
SYMPNET_INLINE __m512 rough_reciprocal(__m512 y) { return _mm512_rcp14_ps(y); }
SYMPNET_INLINE __m512d rough_reciprocal(__m512d y) { return _mm512_rcp14_pd(y); }

/// Each stage does all n vectors before the next begins, since the whole chain is too long for the
/// processor to overlap by itself. The divider is slow but works beside the multipliers, so it
/// takes the first `divided` vectors. The rest refine a 14-bit reciprocal r of y to
/// r·(1 + e)·(1 + e²), where e = 1 − y·r, and need a finite y for that.
template <class T, int divided, int n>
SYMPNET_INLINE void sigmoids(Vector<T> (&x)[n]) {
  // Chebyshev fits of 2^f over [0, 1] that are exact at 0.
  static constexpr double short_fit[] = {0.0017883687414640026, 0.009199387599694374,
                                         0.055657054386062554,  0.2402071941908213,
                                         0.6931475675579605,    1};
  static constexpr double long_fit[] = {
      6.123092916826388e-10,  6.634445866251414e-09,  1.0236023803275179e-07,
      1.3210583477765189e-06, 1.5252998899728418e-05, 0.00015403521219107733,
      0.001333355834393728,   0.009618129105151757,   0.05550410866498067,
      0.24022650695909673,    0.6931471805599453,     1};
  constexpr bool single = sizeof(T) == 4;
  const double* fit = single ? short_fit : long_fit;
  const auto stage = [](int first, auto body) __attribute__((always_inline)) {
    SYMPNET_UNROLL
    for (int i = first; i < n; ++i) body(i);
  };
  Vector<T> f[n], y[n];
  stage(divided, [&](int i) { x[i] = at_most(splat(PowerOfTwo<T>::limit), x[i]); });
  stage(0, [&](int i) { f[i] = fraction(x[i]); });
  stage(0, [&](int i) { y[i] = splat(static_cast<T>(fit[0])); });
  SYMPNET_UNROLL
  for (int term = 1; term < (single ? 6 : 12); ++term) {
    stage(0, [&](int i) { y[i] = y[i] * f[i] + static_cast<T>(fit[term]); });
  }
  stage(0, [&](int i) { y[i] = scalef(y[i], x[i]); });
  stage(0, [&](int i) { y[i] += 1; });
  stage(0, [&](int i) { x[i] = i < divided ? 1 / y[i] : Vector<T>(rough_reciprocal(y[i])); });
  stage(divided, [&](int i) { f[i] = 1 - y[i] * x[i]; });
  stage(divided, [&](int i) { x[i] += x[i] * f[i]; });
  if constexpr (!single) stage(divided, [&](int i) { x[i] += x[i] * (f[i] * f[i]); });
}

#else

template <class T, int, int n>
SYMPNET_INLINE void sigmoids(Vector<T> (&x)[n]) {
  SYMPNET_UNROLL
  for (Vector<T>& value : x) {
    const PowerOfTwo<T> power(value);
    const Exp2m1<T> rest(power.fraction);
    value = rest.below / (rest.below + power.scale(rest.below + rest.above));
  }
}

#endif

template <class T, int vectors, int rows>
SYMPNET_INLINE void sigmoid_rows(const Step<T>& step, std::ptrdiff_t first) {
  const std::ptrdiff_t in_stride = step.stride[0], out_stride = step.stride[3];
  const T* in = step.in[0] + first * in_stride;
  T* out = step.out + first * out_stride;
  Vector<T> x[rows * vectors];
  SYMPNET_UNROLL
  for (int i = 0; i < rows * vectors; ++i) {
    x[i] = load(in + i / vectors * in_stride + i % vectors * lanes<T>);
  }
  sigmoids<T, vectors>(x);
  SYMPNET_UNROLL
  for (int i = 0; i < rows * vectors; ++i) {
    store(out + i / vectors * out_stride + i % vectors * lanes<T>, x[i]);
  }
}

/// Takes rows in pairs and divides in the first, so no result depends on its place in the batch.
template <class T, int vectors>
void map_sigmoid(const Step<T>& step, const Tile<T>&) {
  constexpr int rows = many_registers ? 2 : 1;
  std::ptrdiff_t row = 0;
  for (; row + rows <= step.rows; row += rows) sigmoid_rows<T, vectors, rows>(step, row);
  if (rows > 1 && row < step.rows) sigmoid_rows<T, vectors, 1>(step, row);
}

}  // namespace sympnet::detail::SYMPNET_ISA
