#pragma once

// The numbers behind 2^t, in the kernels and in generated code. Fits start at the highest power.

namespace sympnet::detail {

/// (2^f − 1)/f for |f| ≤ ½, in float32.
inline constexpr double exp2_short_fit[] = {0.0013381302537320797, 0.009666368515385448,
                                            0.05550381013796457, 0.2402234903802036,
                                            0.6931471805599453};

/// 2^f = (even + f·odd/2)/(even − f·odd/2) in float64, with both polynomials in f².
inline constexpr double exp2_odd_fit[] = {1.0574167974867076e-05, 0.009249682341704738,
                                          0.6931471805599453};
inline constexpr double exp2_even_fit[] = {0.00022893359916127378, 0.05338222200402479, 1};

/// Within ±limit, 2^t and its reciprocal stay normal.
template <class T>
inline constexpr T exp2_limit = sizeof(T) == 4 ? 125 : 1021;

/// Adding this rounds to a whole number, and leaves it in the low bits as a biased exponent.
template <class T>
inline constexpr T exp2_rounder = sizeof(T) == 4 ? 0x1.8p23 + 127 : 0x1.8p52 + 1023;

}  // namespace sympnet::detail
