#include "factorize/block_diagonal.hpp"

#include <cmath>
#include <initializer_list>
#include <sympnet/nn/detail/linalg.hpp>

#include "factorize/symmetrizer.hpp"

namespace sympnet::detail {
namespace {

bool equal_to_rounding(const Array& a, const Array& b, double tolerance) {
  return frobenius_norm(added(a, b, -1)) <= tolerance * frobenius_norm(b);
}

bool is_rounded_identity(const Array& k) {
  return equal_to_rounding(k, identity(k.shape()[0]), 1e-15);
}

MaybeFactors split_with_symmetrizer(const Array& k, const Array& b) {
  const auto c = solve(b, added(k, identity(k.shape()[0]), -1));
  if (!c) return std::nullopt;
  const auto first = solve(k, b), last = solve(transposed(k), symmetric_part(*c));
  if (!first || !last) return std::nullopt;
  return std::vector<Factor>{{Side::up, scaled(-1, symmetric_part(*first))},
                             {Side::low, symmetric_part(*c)},
                             {Side::up, b},
                             {Side::low, scaled(-1, symmetric_part(*last))}};
}

/// For each eigenvalue λ, b = |c| = √|λ − 1|: the factors vanish as K tends to I.
MaybeFactors split_symmetric(const Array& vectors, const std::vector<double>& values) {
  if (is_rounded_identity(from_spectrum(vectors, values))) return std::vector<Factor>{};
  std::vector<double> first, c, b, last;
  for (const double value : values) {
    if (value == 0) return std::nullopt;
    b.push_back(std::sqrt(std::abs(value - 1)));
    c.push_back(std::copysign(b.back(), value - 1));
    first.push_back(-b.back() / value);
    last.push_back(-c.back() / value);
  }
  return std::vector<Factor>{{Side::up, from_spectrum(vectors, first)},
                             {Side::low, from_spectrum(vectors, c)},
                             {Side::up, from_spectrum(vectors, b)},
                             {Side::low, from_spectrum(vectors, last)}};
}

/// A plane rotation times the reflection diag(1, −1) is symmetric.
MaybeFactors split_orthogonal(const Array& k) {
  if (is_rounded_identity(k)) return std::vector<Factor>{};
  const Schur form = schur(k);
  std::vector<double> signs(k.shape()[0], 1);
  for (std::size_t i = 1; i < signs.size(); ++i) {
    if (form.t(i, i - 1) != 0) signs[i] = -1;
  }
  return split_with_symmetrizer(k, from_spectrum(form.z, signs));
}

/// A square W with ‖W·X‖² = ‖X‖² + Σ ‖term·X‖² for every X.
Array combined_weight(std::size_t d, std::initializer_list<Array> terms) {
  Array stack = zeros({(terms.size() + 1) * d, d});
  set_block(stack, 0, 0, identity(d));
  std::size_t row = 0;
  for (const Array& term : terms) set_block(stack, row += d, 0, term);
  return block(qr(stack).r, 0, 0, d, d);
}

}  // namespace

Array from_spectrum(const Array& vectors, const std::vector<double>& values) {
  Array weighted = vectors;
  for (std::size_t i = 0; i < weighted.size(); ++i) weighted.data()[i] *= values[i % values.size()];
  return symmetric_part(product(weighted, transposed(vectors)));
}

MaybeFactors split_normal(const Array& k) {
  constexpr double tolerance = 1e-10;
  if (equal_to_rounding(k, transposed(k), tolerance)) {
    const SymmetricEigen eigen = symmetric_eigen(symmetric_part(k));
    return split_symmetric(eigen.vectors, eigen.values);
  }
  if (equal_to_rounding(product(k, transposed(k)), identity(k.shape()[0]), tolerance)) {
    return split_orthogonal(k);
  }
  return std::nullopt;
}

MaybeFactors split_polar(const Array& k) {
  const Svd parts = svd(k);  // K = (U·Σ·Uᵀ)·(U·Vᵀ).
  auto factors = split_orthogonal(product(parts.u, parts.vt));
  const auto stretch = split_symmetric(parts.u, parts.values);
  if (!factors || !stretch) return std::nullopt;
  factors->insert(factors->end(), stretch->begin(), stretch->end());
  return factors;
}

MaybeFactors split_general(const Array& k, std::mt19937_64& random) {
  const std::size_t d = k.shape()[0];
  const auto inverse = solve(k, identity(d));
  if (!inverse) return std::nullopt;
  // These weights make the search minimise the sizes of the four factors, and of b⁻¹.
  const Array left = combined_weight(d, {*inverse});
  const Array right = transposed(combined_weight(
      d, {transposed(added(k, identity(d), -1)), transposed(added(*inverse, identity(d), -1))}));
  const auto b = find_symmetrizer(k, left, right, random);
  return b ? split_with_symmetrizer(k, *b) : std::nullopt;
}

}  // namespace sympnet::detail
