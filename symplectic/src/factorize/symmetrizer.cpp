#include "factorize/symmetrizer.hpp"

#include <cmath>
#include <limits>
#include <sympnet/nn/detail/linalg.hpp>
#include <utility>
#include <vector>

#include "factorize/noise.hpp"

namespace sympnet::detail {
namespace {

// A basis of n × n matrices holds one flattened matrix in each row.

Array basis_element(const Array& basis, std::size_t index, std::size_t n) {
  return make_array({n, n}, {basis.data() + index * n * n, n * n});
}

/// Turns an orthonormal basis of n symmetrizers of the trailing n × n part of the Schur form T
/// into one for the trailing m × m part, where m − n is the size of the next diagonal block.
///
/// The trailing part of a symmetrizer symmetrizes the trailing part of T. So the unknowns are the
/// entries of the new rows and the n old coefficients, and the equations are the new rows of
/// T·X = X·Tᵀ. Only orthogonal maps are used, which keeps this stable when T is defective.
Array extend_symmetrizers(const Array& basis, const Array& t) {
  const std::size_t n = basis.shape()[0], m = t.shape()[0], added_rows = m - n;
  std::vector<std::pair<std::size_t, std::size_t>> entries;  // Those above the diagonal first.
  for (std::size_t i = 0; i < added_rows; ++i) {
    for (std::size_t j = i + 1; j < m; ++j) entries.emplace_back(i, j);
  }
  const std::size_t equations = entries.size();
  for (std::size_t i = 0; i < added_rows; ++i) entries.emplace_back(i, i);
  const std::size_t fresh = entries.size();
  const auto weight = [&](std::size_t u) { return u < equations ? std::sqrt(0.5) : 1.0; };

  Array system = zeros({fresh + n, equations});
  for (std::size_t e = 0; e < equations; ++e) {
    const auto [i, j] = entries[e];
    for (std::size_t u = 0; u < fresh; ++u) {
      const auto [r, c] = entries[u];
      double value = (c == j ? t(i, r) : 0) - (c == i ? t(j, r) : 0);
      if (r != c) value += (r == j ? t(i, c) : 0) - (r == i ? t(j, c) : 0);
      system(u, e) = weight(u) * value;
    }
    if (j < added_rows) continue;
    gemm(false, false, n, 1, n, 1, basis.data() + (j - added_rows) * n, n * n,
         t.data() + i * m + added_rows, 1, 0, system.data() + fresh * equations + e, equations);
  }

  const Array null = transposed(block(qr(system).q, 0, equations, fresh + n, m));
  const Array trailing = product(block(null, 0, fresh, m, n), basis);
  Array extended = zeros({m, m * m});
  for (std::size_t s = 0; s < m; ++s) {
    Array x = zeros({m, m});
    set_block(x, added_rows, added_rows, basis_element(trailing, s, n));
    for (std::size_t u = 0; u < fresh; ++u) {
      const auto [r, c] = entries[u];
      x(r, c) = x(c, r) = weight(u) * null(s, u);
    }
    std::copy_n(x.data(), m * m, extended.data() + s * m * m);
  }
  return extended;
}

/// d orthonormal symmetrizers of the d × d Schur form T.
Array symmetrizer_basis(const Array& t) {
  const std::size_t d = t.shape()[0];
  Array basis = zeros({0, 0});
  for (std::size_t top = d; top > 0;) {
    top -= top >= 2 && t(top - 1, top - 2) != 0 ? 2 : 1;
    basis = extend_symmetrizers(basis, block(t, top, top, d - top, d - top));
  }
  return basis;
}

/// Minimises ‖left·X‖² + ‖X⁻¹·right‖² over the span of a basis, by Gauss–Newton.
class SymmetrizerSearch {
 public:
  SymmetrizerSearch(Array basis, Array left, Array right)
      : d_(left.shape()[0]),
        basis_(std::move(basis)),
        left_(std::move(left)),
        right_(std::move(right)) {}

  std::optional<Array> run(std::mt19937_64& random) {
    // Descent seldom changes the signs of the eigenvalues of X, so the start matters.
    constexpr int starts = 64, iterations = 40;
    for (int start = 0; start < starts; ++start) consider(combine(uniform_noise({1, d_}, random)));
    if (!std::isfinite(cost_)) return std::nullopt;
    for (int iteration = 0; iteration < iterations; ++iteration) {
      const double before = cost_;
      descend();
      if (cost_ > 0.97 * before) break;
    }
    return x_;
  }

 private:
  Array combine(const Array& coefficients) const {
    return basis_element(product(coefficients, basis_), 0, d_);
  }

  /// Keeps the best multiple of X if it beats the best so far.
  void consider(const Array& x) {
    const auto inverse = solve(x, identity(d_));
    if (!inverse) return;
    const double direct = frobenius_norm(product(left_, x));
    const double inverted = frobenius_norm(product(*inverse, right_));
    if (!(direct * inverted < cost_)) return;
    cost_ = direct * inverted;
    const double balance = std::sqrt(inverted / direct);
    x_ = scaled(balance, x);
    inverse_ = scaled(1 / balance, *inverse);
  }

  void descend() {
    const std::size_t area = d_ * d_;
    const Array inverted = product(inverse_, right_);
    Array jacobian = zeros({d_, 2 * area}), residual = zeros({2 * d_, d_});
    set_block(residual, 0, 0, product(left_, x_));
    set_block(residual, d_, 0, inverted);
    for (std::size_t s = 0; s < d_; ++s) {
      const Array element = basis_element(basis_, s, d_);
      double* row = jacobian.data() + s * 2 * area;
      gemm(false, false, d_, d_, d_, 1, left_.data(), d_, element.data(), d_, 0, row, d_);
      gemm(false, false, d_, d_, d_, -1, inverse_.data(), d_, product(element, inverted).data(), d_,
           0, row + area, d_);
    }
    Array normal = zeros({d_, d_}), step = zeros({1, d_});
    syrk(false, d_, 2 * area, jacobian.data(), 2 * area, 0, normal.data());
    normal = added(normal, identity(d_), 1e-13 * frobenius_norm(normal));
    if (!cholesky(d_, normal.data())) return;
    gemv(false, d_, 2 * area, -1, jacobian.data(), 2 * area, residual.data(), 0, step.data());
    cholesky_solve(d_, normal.data(), step.data());

    // A full step only doubles a small singular value, so longer ones are tried as well.
    const Array from = x_, direction = combine(step);
    for (const double length : {0.05, 0.3, 1.0, 2.0, 4.0, 10.0, 30.0, 100.0, 1e3, 1e5}) {
      consider(added(from, direction, length));
    }
  }

  std::size_t d_;
  Array basis_, left_, right_, x_, inverse_;
  double cost_ = std::numeric_limits<double>::infinity();
};

}  // namespace

std::optional<Array> find_symmetrizer(const Array& k, const Array& left, const Array& right,
                                      std::mt19937_64& random) {
  // With repeated Jordan blocks there are more than d independent symmetrizers, and exact zeros in
  // K could single out d whose span is singular. A random rotation leaves no exact zeros.
  const Array rotation = qr(uniform_noise(shape_of(k), random)).q;
  const Schur form = schur(product(transposed(rotation), product(k, rotation)));
  const Array z = product(rotation, form.z), zt = transposed(z);
  const auto x = SymmetrizerSearch(symmetrizer_basis(form.t), product(left, z), product(zt, right))
                     .run(random);
  if (!x) return std::nullopt;
  return symmetric_part(product(z, product(*x, zt)));
}

}  // namespace sympnet::detail
