#pragma once

// Sigmoid and tanh to a few units in the last place. They are a third of a G-SympNet's training
// time, and these versions take under half the operations of xsimd's.

#include "vector.hpp"

namespace sympnet::detail::SYMPNET_ISA {

/// f·(c₀·fⁿ⁻¹ + … + cₙ₋₁) + offset.
template <class T, std::size_t n>
SYMPNET_INLINE Vector<T> polynomial(const double (&c)[n], Vector<T> f, T offset) {
  Vector<T> sum = splat(static_cast<T>(c[0]));
  SYMPNET_UNROLL
  for (std::size_t i = 1; i < n; ++i) sum = sum * f + static_cast<T>(c[i]);
  return sum * f + offset;
}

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
  if constexpr (sizeof(T) == 4) return polynomial<T>(short_fit, f, offset);
  return polynomial<T>(long_fit, f, offset);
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

/// 1/(1 + 2^t) with t = −x/ln 2.
template <class T>
SYMPNET_INLINE Vector<T> sigmoid(Vector<T> x) {
  Vector<T> t = x * static_cast<T>(-1.4426950408889634);
#if defined(__AVX512F__)
  // scalef rounds t down by itself, so these fits of 2^f are over [0, 1]. The divider is slower
  // than refining a 14-bit reciprocal r of y, as r·(1 + e)·(1 + e²) with e = 1 − y·r.
  constexpr int down = _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC;
  if constexpr (sizeof(T) == 4) {
    static constexpr double fit[] = {0.0017883687414640026, 0.009199387599694374,
                                     0.055657054386062554, 0.2402071941908213, 0.6931475675579605};
    t = _mm512_min_ps(splat(PowerOfTwo<T>::limit), t);
    const Vector<T> y = 1 + _mm512_scalef_ps(polynomial<T>(fit, _mm512_reduce_ps(t, down), 1), t);
    const Vector<T> r = _mm512_rcp14_ps(y);
    return r + r * (1 - y * r);
  } else {
    static constexpr double fit[] = {
        6.123092916826388e-10,  6.634445866251414e-09,  1.0236023803275179e-07,
        1.3210583477765189e-06, 1.5252998899728418e-05, 0.00015403521219107733,
        0.001333355834393728,   0.009618129105151757,   0.05550410866498067,
        0.24022650695909673,    0.6931471805599453};
    t = _mm512_min_pd(splat(PowerOfTwo<T>::limit), t);
    const Vector<T> y = 1 + _mm512_scalef_pd(polynomial<T>(fit, _mm512_reduce_pd(t, down), 1), t);
    Vector<T> r = _mm512_rcp14_pd(y);
    const Vector<T> e = 1 - y * r;
    r += r * e;
    return r + r * (e * e);
  }
#else
  const PowerOfTwo<T> power(t);
  return 1 / (1 + power.scale(exp2m1_plus<T>(power.fraction, 1)));
#endif
}

/// (e^2x − 1)/(e^2x + 1), with the numerator formed so that it keeps its precision near 0.
template <class T>
SYMPNET_INLINE Vector<T> tanh(Vector<T> x) {
  const PowerOfTwo<T> power(x * static_cast<T>(2.8853900817779268));
  const Vector<T> scale = power.scale(splat<T>(1));
  const Vector<T> numerator = scale * exp2m1_plus<T>(power.fraction, T(-0.0)) + (scale - 1);
  return numerator / (numerator + 2);
}

}  // namespace sympnet::detail::SYMPNET_ISA
