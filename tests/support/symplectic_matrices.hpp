#pragma once

#include <cmath>
#include <numbers>
#include <random>
#include <string>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/factorize.hpp>
#include <utility>
#include <vector>

namespace sympnet::testing_support {

/// Seeded families of symplectic 2d × 2d matrices, all with a condition number of at most 1e4.
class SymplecticMatrices {
 public:
  SymplecticMatrices(std::size_t d, unsigned seed) : d_(d), random_(seed) {}

  std::vector<std::pair<std::string, Array>> all() {
    const double right = std::numbers::pi / 2;
    return {
        {"identity", detail::identity(2 * d_)},
        {"minus identity", detail::scaled(-1, detail::identity(2 * d_))},
        {"J", exact_rotation(0)},
        {"right angle", rotation({right})},
        {"near right angle", rotation({right + 1e-8, right - 1e-4, right - 1e-12})},
        {"mixed angles", mixed(rotation({0, right, right / 2, -right / 2, 2 * right, 1e-7}))},
        {"singular blocks", exact_rotation(d_ / 2)},
        {"stretched singular blocks",
         chain({block_diagonal(stretch(10)), exact_rotation(d_ / 2), block_diagonal(stretch(10))})},
        {"stretched small angles",
         chain({block_diagonal(stretch(10)), rotation({1e-6}), block_diagonal(stretch(10))})},
        {"random product", random_product()},
        {"random stretch", chain({unitary(), block_diagonal(stretch(100)), unitary()})},
        {"dense K", block_diagonal(stretch(100))},
        {"Jordan block", block_diagonal(jordan(1, d_))},
        {"stiff Jordan block", block_diagonal(stiff_jordan())},
        {"repeated Jordan blocks", block_diagonal(jordan(-0.5, 3))},
        {"hidden Jordan block", block_diagonal(hidden(jordan(2, d_)))},
        {"hidden repeated Jordan blocks", block_diagonal(hidden(jordan(1, 2)))},
        {"unit triangular K", block_diagonal(unit_triangular())},
        {"graded Jordan block", block_diagonal(graded_jordan())},
    };
  }

  /// diag(K, K⁻ᵀ).
  Array block_diagonal(const Array& k) const {
    Array h = zeros({2 * d_, 2 * d_});
    detail::set_block(h, 0, 0, k);
    detail::set_block(h, d_, d_, detail::transposed(inverse(k)));
    return h;
  }

  /// A dense d × d matrix with singular values from `largest` down to its reciprocal.
  Array stretch(double largest) {
    Array values = detail::identity(d_);
    for (std::size_t i = 0; i < d_; ++i) {
      values(i, i) = std::pow(largest, d_ == 1 ? 1.0 : 1 - 2.0 * i / (d_ - 1.0));
    }
    return chain({orthogonal(), values, orthogonal()});
  }

  /// A random orthogonal symplectic matrix.
  Array unitary() {
    std::vector<double> angles(d_);
    for (double& angle : angles) angle = 3 * normal_(random_);
    return mixed(rotation(angles));
  }

  /// Multiplies in the order written.
  static Array chain(const std::vector<Array>& matrices) {
    Array result = matrices.front();
    for (std::size_t i = 1; i < matrices.size(); ++i) result = detail::product(result, matrices[i]);
    return result;
  }

 private:
  Array gaussian() {
    Array result = zeros({d_, d_});
    for (double& value : result.storage()) value = normal_(random_);
    return result;
  }

  Array orthogonal() { return detail::qr(gaussian()).q; }

  Array inverse(const Array& k) const {
    return detail::solve(k, detail::identity(d_)).value_or(zeros({d_, d_}));
  }

  Array mixed(const Array& h) {
    return chain({block_diagonal(orthogonal()), h, block_diagonal(orthogonal())});
  }

  /// `make(size)` for the largest size from 1 to 100 that the condition number allows.
  template <class Make>
  static Array hardest(Make make) {
    for (double size = 100; size > 1; size *= 0.9) {
      Array k = make(size);
      const std::vector<double> values = detail::svd(k).values;
      if (values.front() <= 100 && values.back() >= 0.01) return k;
    }
    return make(1);
  }

  /// K in a basis that is far from orthogonal.
  Array hidden(const Array& k) {
    return hardest([&](double size) {
      const Array basis = stretch(size);
      return chain({basis, k, inverse(basis)});
    });
  }

  Array unit_triangular() {
    const Array entries = gaussian();
    return hardest([&](double size) {
      Array k = detail::identity(d_);
      for (std::size_t i = 0; i < d_; ++i) {
        for (std::size_t j = i + 1; j < d_; ++j) k(i, j) = entries(i, j) * size / d_;
      }
      return k;
    });
  }

  /// One Jordan block, whose superdiagonal falls from 2 to 0.001.
  Array graded_jordan() const {
    Array k = jordan(2, d_);
    for (std::size_t i = 1; i < d_; ++i) k(i - 1, i) = 2 * std::pow(5e-4, (i - 1.0) / d_);
    return k;
  }

  /// Rotates each plane (pᵢ, qᵢ) by the next of `angles`, in a cycle.
  Array rotation(const std::vector<double>& angles) const {
    Array h = zeros({2 * d_, 2 * d_});
    for (std::size_t i = 0; i < d_; ++i) {
      h(i, i) = h(d_ + i, d_ + i) = std::cos(angles[i % angles.size()]);
      h(i, d_ + i) = std::sin(angles[i % angles.size()]);
      h(d_ + i, i) = -h(i, d_ + i);
    }
    return h;
  }

  /// The identity on the first `fixed` planes, and J on the others.
  Array exact_rotation(std::size_t fixed) const {
    Array h = detail::identity(2 * d_);
    for (std::size_t i = fixed; i < d_; ++i) {
      h(i, i) = h(d_ + i, d_ + i) = 0;
      h(i, d_ + i) = 1;
      h(d_ + i, i) = -1;
    }
    return h;
  }

  Array jordan(double eigenvalue, std::size_t block_size) const {
    Array k = detail::scaled(eigenvalue, detail::identity(d_));
    for (std::size_t i = 1; i < d_; ++i) k(i - 1, i) = i % block_size == 0 ? 0 : 1;
    return k;
  }

  /// The Jordan block with the least eigenvalue that the condition number allows.
  Array stiff_jordan() const {
    double eigenvalue = 1;
    while (detail::svd(jordan(0.98 * eigenvalue, d_)).values.back() > 0.01) eigenvalue *= 0.98;
    return jordan(eigenvalue, d_);
  }

  /// As many random factors as the condition number allows.
  Array random_product() {
    Array h = detail::identity(2 * d_);
    for (Side side = Side::up;; side = opposite(side)) {
      const Array s = detail::scaled(1 / std::sqrt(d_), detail::symmetric_part(gaussian()));
      const Array longer = detail::product(multiply({{side, s}}, d_), h);
      if (detail::svd(longer).values.front() > 100) return h;
      h = longer;
    }
  }

  std::size_t d_;
  std::mt19937_64 random_;
  std::normal_distribution<double> normal_;
};

}  // namespace sympnet::testing_support
