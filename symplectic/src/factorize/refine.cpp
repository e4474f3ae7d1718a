#include "factorize/refine.hpp"

#include <cmath>
#include <sympnet/nn/detail/linalg.hpp>

namespace sympnet::detail {
namespace {

/// The derivative of the product: changes Eₖ of the factors change it by Σ leftₖ·Eₖ·rightₖ.
/// Changes are stacked in one (count·d) × d array, in units that give every term a norm near one.
class ProductDerivative {
 public:
  ProductDerivative(const std::vector<Factor>& factors, std::size_t d) : d_(d) {
    for (auto factor = factors.begin(); factor != factors.end(); ++factor) {
      const bool up = factor->side == Side::up;
      const Array left = block(multiply({factor + 1, factors.end()}, d), 0, up ? 0 : d, 2 * d, d);
      const Array right = block(multiply({factors.begin(), factor}, d), up ? d : 0, 0, d, 2 * d);
      const double unit = 1 / (frobenius_norm(left) * frobenius_norm(right));
      terms_.push_back({scaled(unit, left), right, unit});
    }
  }

  Array apply(const Array& changes) const {
    Array sum = zeros({2 * d_, 2 * d_}), half = zeros({d_, 2 * d_});
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      gemm(false, false, d_, 2 * d_, d_, 1, changes.data() + k * d_ * d_, d_,
           terms_[k].right.data(), 2 * d_, 0, half.data(), 2 * d_);
      gemm(false, false, 2 * d_, 2 * d_, d_, 1, terms_[k].left.data(), d_, half.data(), 2 * d_, 1,
           sum.data(), 2 * d_);
    }
    return sum;
  }

  Array adjoint(const Array& residual) const {
    Array changes = zeros({terms_.size() * d_, d_});
    Array half = zeros({d_, 2 * d_}), change = zeros({d_, d_});
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      gemm(true, false, d_, 2 * d_, 2 * d_, 1, terms_[k].left.data(), d_, residual.data(), 2 * d_,
           0, half.data(), 2 * d_);
      gemm(false, true, d_, d_, 2 * d_, 1, half.data(), 2 * d_, terms_[k].right.data(), 2 * d_, 0,
           change.data(), d_);
      set_block(changes, k * d_, 0, symmetric_part(change));
    }
    return changes;
  }

  Array change_of_factor(const Array& changes, std::size_t k) const {
    return scaled(terms_[k].unit, symmetric_part(block(changes, k * d_, 0, d_, d_)));
  }

 private:
  struct Term {
    Array left, right;
    double unit;
  };
  std::size_t d_;
  std::vector<Term> terms_;
};

}  // namespace

// The linear least-squares problem is solved by conjugate gradients. It is ill-conditioned, but a
// large error is a small error of the factors, amplified: it lies along the leading singular
// vectors, which conjugate gradients remove first.
std::vector<Factor> refine_factors(std::vector<Factor> factors, const Array& matrix) {
  constexpr int iterations = 60;
  const std::size_t d = matrix.shape()[0] / 2;
  const ProductDerivative derivative(factors, d);
  Array residual = added(matrix, multiply(factors, d), -1);
  Array gradient = derivative.adjoint(residual), direction = gradient;
  Array changes = zeros(shape_of(gradient));
  for (int iteration = 0; iteration < iterations; ++iteration) {
    const Array image = derivative.apply(direction);
    const double slope = frobenius_norm(gradient);
    const double length = std::pow(slope / frobenius_norm(image), 2);
    if (!std::isfinite(length)) break;
    changes = added(std::move(changes), direction, length);
    residual = added(std::move(residual), image, -length);
    gradient = derivative.adjoint(residual);
    direction = added(gradient, direction, std::pow(frobenius_norm(gradient) / slope, 2));
  }
  for (std::size_t k = 0; k < factors.size(); ++k) {
    factors[k].S = added(factors[k].S, derivative.change_of_factor(changes, k));
  }
  return factors;
}

}  // namespace sympnet::detail
