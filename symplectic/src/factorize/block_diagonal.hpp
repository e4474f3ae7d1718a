#pragma once

#include <optional>
#include <random>
#include <sympnet/symplectic/factorize.hpp>
#include <vector>

// Factors of diag(K, K⁻ᵀ), in the order applied and starting with `up`.
//
// If b and K·b are symmetric and b is invertible, then with c = b⁻¹(K − I)
//   diag(K, K⁻ᵀ) = low(−c·K⁻¹) · up(b) · low(c) · up(−K⁻¹·b).
// The functions differ in how they find b. They return nothing for a K that is not of their kind.
namespace sympnet::detail {

using MaybeFactors = std::optional<std::vector<Factor>>;

/// Four factors for a symmetric or orthogonal K, in O(d³).
MaybeFactors split_normal(const Array& k);

/// Eight factors for any K, from its polar decomposition, in O(d³).
MaybeFactors split_polar(const Array& k);

/// Four factors for any K, in O(d⁵).
MaybeFactors split_general(const Array& k, std::mt19937_64& random);

/// V·diag(values)·Vᵀ.
Array from_spectrum(const Array& vectors, const std::vector<double>& values);

}  // namespace sympnet::detail
