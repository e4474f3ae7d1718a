#pragma once

// Tanh and softplus to a few units in the last place, in under half the operations of xsimd's, and
// the slopes of activations.

#include "program/exp2_fits.hpp"
#include "vector.hpp"

namespace sympnet::detail::SYMPNET_ISA {

/// Horner's rule, from the highest power down.
template <class T, std::size_t terms>
SYMPNET_INLINE Vector<T> polynomial(const double (&coefficients)[terms], Vector<T> x) {
  Vector<T> sum = splat(static_cast<T>(coefficients[0]));
  SYMPNET_UNROLL
  for (std::size_t i = 1; i < terms; ++i) sum = sum * x + static_cast<T>(coefficients[i]);
  return sum;
}

/// 2^f − 1 = above/below for |f| ≤ ½, by Chebyshev fits. Every activation divides once anyway, so
/// the ratio is free, and in float64 it is a third as deep as a polynomial.
template <class T>
struct Exp2m1 {
  SYMPNET_INLINE explicit Exp2m1(Vector<T> f) {
    if constexpr (sizeof(T) == 4) {
      above = polynomial<T>(exp2_short_fit, f) * f;
      below = splat<T>(1);
    } else {
      above = polynomial<T>(exp2_odd_fit, f * f) * f;
      below = polynomial<T>(exp2_even_fit, f * f) - 0.5 * above;
    }
  }

  Vector<T> above, below;
};

/// t = whole + fraction with |fraction| ≤ ½, clamped so that 2^t and its reciprocal stay normal.
/// A NaN passes through.
template <class T>
struct PowerOfTwo {
  static constexpr T limit = exp2_limit<T>;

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

  SYMPNET_INLINE Vector<T> exponent() const { return whole; }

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
  static constexpr T rounder = exp2_rounder<T>;

  SYMPNET_INLINE explicit PowerOfTwo(Vector<T> t) {
    t = splat(limit) < t ? splat(limit) : t;
    t = splat(-limit) > t ? splat(-limit) : t;
    whole = t + rounder;
    fraction = t - exponent();
  }

  SYMPNET_INLINE Vector<T> exponent() const { return whole - rounder; }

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
  const Exp2m1<T> rest(power.fraction);
  const Vector<T> scale = power.scale(splat<T>(1));
  const Vector<T> numerator = scale * rest.above + (scale - 1) * rest.below;
  return numerator / (numerator + 2 * rest.below);
}

/// max(x, 0) + log(1 + e) for e = exp(−|x|), where log(1 + e) = 2·atanh(u/2) and u = e/(1 + e/2).
template <class T>
SYMPNET_INLINE Vector<T> softplus(Vector<T> x) {
  // Chebyshev fits of (2·atanh(u/2) − u)/u³ in u², for u ≤ ⅔.
  static constexpr double short_fit[] = {0.0005244433207585381, 0.0022059859222898813,
                                         0.012502362701534752, 0.08333330042087404};
  static constexpr double long_fit[] = {
      3.2178307840532703e-07, 7.875571648024813e-07, 4.120587912523529e-06,
      1.8766204683054203e-05, 8.878057181845579e-05, 0.0004340275890220647,
      0.00223214286536414,    0.01249999999986254,   0.08333333333333372};
  // ln 2 in two parts, the first so short that its product with the exponent is exact.
  constexpr T ln2_high = 0.693359375, ln2_low = static_cast<T>(-2.1219444005469057e-4);
  constexpr T log2_e = static_cast<T>(1.4426950408889634);
  const Vector<T> t = from_batch<T>(-xsimd::abs(to_batch<T>(x)));
  const PowerOfTwo<T> power(t * log2_e);
  const Exp2m1<T> rest((t - power.exponent() * ln2_high - power.exponent() * ln2_low) * log2_e);
  const Vector<T> above = power.scale(rest.below + rest.above);
  const Vector<T> u = above / (rest.below + T(0.5) * above), square = u * u;
  const Vector<T> tail =
      sizeof(T) == 4 ? polynomial<T>(short_fit, square) : polynomial<T>(long_fit, square);
  const Vector<T> ramp = x > 0 ? x : 0;
  return t < -PowerOfTwo<T>::limit / log2_e ? ramp : ramp + (u + u * square * tail);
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
