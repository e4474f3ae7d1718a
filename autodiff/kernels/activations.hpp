#pragma once

// Tanh to a few units in the last place, in under half the operations of xsimd's, and the slopes of
// activations.

#include "vector.hpp"

namespace sympnet::detail::SYMPNET_ISA {

/// 2^f − 1 for |f| ≤ ½, as f times a Chebyshev fit of (2^f − 1)/f, plus `offset`.
template <class T>
SYMPNET_INLINE Vector<T> exp2m1_plus(Vector<T> f, T offset) {
  static constexpr double short_fit[] = {0.0013381302537320797, 0.009666368515385448,
                                         0.05550381013796457, 0.2402234903802036,
                                         0.6931471805599453};
  static constexpr double long_fit[] = {
      4.4549605981865186e-10, 7.072585949269223e-09, 1.0178062445845774e-07, 1.321544258792169e-06,
      1.525273382983612e-05,  0.0001540353044173605, 0.0013333558146416936,  0.009618129107606888,
      0.0555041086648216,     0.24022650695910097,   0.6931471805599453};
  constexpr std::size_t terms = sizeof(T) == 4 ? 5 : 11;
  const double* fit = sizeof(T) == 4 ? short_fit : long_fit;
  Vector<T> sum = splat(static_cast<T>(fit[0]));
  SYMPNET_UNROLL
  for (std::size_t i = 1; i < terms; ++i) sum = sum * f + static_cast<T>(fit[i]);
  return sum * f + offset;
}

/// t = whole + fraction with |fraction| ≤ ½, clamped so that 2^t and its reciprocal stay normal.
/// A NaN passes through.
template <class T>
struct PowerOfTwo {
  static constexpr T limit = sizeof(T) == 4 ? 125 : 1021;

#if defined(__AVX512F__)
  SYMPNET_INLINE explicit PowerOfTwo(Vector<T> t) {
    // scalef underflows gracefully, so only the upper end needs a clamp.
    if constexpr (sizeof(T) == 4) {
      t = _mm512_min_ps(splat(limit), t);
      fraction = _mm512_reduce_ps(t, _MM_FROUND_NO_EXC);
    } else {
      t = _mm512_min_pd(splat(limit), t);
      fraction = _mm512_reduce_pd(t, _MM_FROUND_NO_EXC);
    }
    whole = t - fraction;
  }

  /// x·2^whole.
  SYMPNET_INLINE Vector<T> scale(Vector<T> x) const {
    if constexpr (sizeof(T) == 4) {
      return _mm512_scalef_ps(x, whole);
    } else {
      return _mm512_scalef_pd(x, whole);
    }
  }
#else
  using Bits = decltype(Vector<T>{} < Vector<T>{});
  static constexpr int mantissa = sizeof(T) == 4 ? 23 : 52;

  SYMPNET_INLINE explicit PowerOfTwo(Vector<T> t) {
    // Adding 1.5·2^mantissa rounds to a whole number and leaves it in the low bits.
    constexpr T rounder = sizeof(T) == 4 ? 0x1.8p23 + 127 : 0x1.8p52 + 1023;
    t = splat(limit) < t ? splat(limit) : t;
    t = splat(-limit) > t ? splat(-limit) : t;
    whole = t + rounder;
    fraction = t - (whole - rounder);
  }

  SYMPNET_INLINE Vector<T> scale(Vector<T> x) const {
    return x * Vector<T>(Bits(whole) << mantissa);
  }
#endif

  Vector<T> whole, fraction;
};

/// (e^2x − 1)/(e^2x + 1), with the numerator formed so that it keeps its precision near 0.
template <class T>
SYMPNET_INLINE Vector<T> tanh(Vector<T> x) {
  const PowerOfTwo<T> power(x * static_cast<T>(2.8853900817779268));
  const Vector<T> scale = power.scale(splat<T>(1));
  const Vector<T> numerator = scale * exp2m1_plus<T>(power.fraction, T(-0.0)) + (scale - 1);
  return numerator / (numerator + 2);
}

/// The pullback of g through an activation whose output is y.
template <class T>
SYMPNET_INLINE Vector<T> sigmoid_slope(Vector<T> g, Vector<T> y) {
  return g * (y - y * y);
}

template <class T>
SYMPNET_INLINE Vector<T> tanh_slope(Vector<T> g, Vector<T> y) {
  return g * (1 - y * y);
}

}  // namespace sympnet::detail::SYMPNET_ISA
