#include "analysis/shooting.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <sympnet/nn/detail/linalg.hpp>

#include "analysis/modes.hpp"

namespace sympnet::detail {
namespace {

/// The principal logarithm, by Denman and Beavers's square roots and then a series. Nothing if an
/// eigenvalue is negative.
std::optional<Array> matrix_logarithm(Array m) {
  constexpr int roots = 8, terms = 8, most_iterations = 50;
  const Array one = identity(m.shape(0));
  for (int root = 0; root < roots; ++root) {
    Array y = m, z = one;
    for (int k = 0; frobenius_norm(added(product(y, y), m, -1)) > 1e-12 * frobenius_norm(m); ++k) {
      const std::optional<Array> y_inverse = solve(y, one), z_inverse = solve(z, one);
      if (k == most_iterations || !y_inverse || !z_inverse) return {};
      y = scaled(0.5, added(y, *z_inverse));
      z = scaled(0.5, added(z, *y_inverse));
    }
    m = y;
  }
  const Array small = added(one, m, -1);
  Array sum = scaled(0, one), power = one;
  for (int k = 1; k <= terms; ++k) sum = added(sum, power = product(power, small), -1.0 / k);
  return scaled(1 << roots, sum);
}

}  // namespace

Shooting::Shooting(const Subject& subject, const Basis& basis, double friction,
                   std::vector<double> starts, std::vector<double> ends)
    : basis_(basis),
      region_(subject.region),
      friction_(friction),
      step_(subject.model.step),
      starts_(std::move(starts)),
      ends_(std::move(ends)) {
  for (std::size_t i = 0; i < starts_.size(); ++i) {
    moved_ = std::hypot(moved_, (ends_[i] - starts_[i]) / region_.units[i % region_.size]);
  }
}

// Runge and Kutta's rule of order 4 on the state, followed by its slopes, which need less accuracy.
Array Shooting::misses(std::span<const double> coefficients, Array* slopes) const {
  const std::size_t n = region_.size, terms = basis_.size(), length = slopes ? n + n * terms : n;
  const int substeps = fineness_ * (slopes ? 10 : 32);
  std::vector<double> fields(n * terms), jacobian(n * n), y(length), trial(length), rate(length),
      next;
  const auto evaluate = [&] {
    basis_.fields(trial.data(), fields.data(), coefficients, slopes ? jacobian.data() : nullptr);
    for (std::size_t i = 0; i < n; ++i) {
      const double decay = 2 * i < n ? friction_ : 0;
      rate[i] = -decay * trial[i];
      for (std::size_t t = 0; t < terms; ++t) rate[i] += fields[i * terms + t] * coefficients[t];
      jacobian[i * n + i] -= decay;
    }
    if (!slopes) return;
    std::copy_n(fields.data(), fields.size(), &rate[n]);
    gemm(false, false, n, terms, n, 1, jacobian.data(), n, &trial[n], terms, 1, &rate[n], terms);
  };
  const SerialBlas serial;
  Array result = zeros({starts_.size()});
  if (slopes) *slopes = zeros({starts_.size(), terms});
  const double h = step_ / substeps;
  for (std::size_t first = 0; first < starts_.size(); first += n) {
    std::ranges::fill(y, 0);
    std::copy_n(&starts_[first], n, y.begin());
    for (int k = 0; k < substeps; ++k, y = next) {
      next = trial = y;
      for (const auto& [weight, reach] : {std::pair{1, 0.5}, {2, 0.5}, {2, 1}, {1, 0}}) {
        evaluate();
        for (std::size_t i = 0; i < length; ++i) {
          next[i] += weight * h / 6 * rate[i];
          trial[i] = y[i] + reach * h * rate[i];
        }
      }
    }
    for (std::size_t e = 0; e < n; ++e)
      result(first + e) = (ends_[first + e] - y[e]) / region_.units[e];
    for (std::size_t i = n; i < length; ++i) {
      slopes->data()[first * terms + i - n] = y[i] / region_.units[(i - n) / terms];
    }
  }
  return result;
}

double Shooting::error(std::span<const double> coefficients) const {
  const double missed = frobenius_norm(misses(coefficients));
  return std::isfinite(missed) ? missed / std::max(moved_, 1e-300) : INFINITY;
}

std::pair<Array, std::optional<Array>> Shooting::affine_map() const {
  const std::size_t n = region_.size, count = starts_.size() / n;
  Array from = zeros({count, n + 1}), to = from;  // The last column is 1.
  for (std::size_t i = 0; i < starts_.size(); ++i) {
    const std::size_t row = i / n, e = i % n;
    from(row, e) = region_.offset(e, starts_[i], region_.center[e]) / region_.units[e];
    to(row, e) = from(row, e) + (ends_[i] - starts_[i]) / region_.units[e];
    from(row, n) = to(row, n) = 1;
  }
  const Array across = transposed(from);
  return {from, solve(product(across, from), product(across, to))};
}

std::optional<Array> Shooting::linear_field() const {
  const std::size_t n = region_.size, count = starts_.size() / n;
  const auto [from, map] = affine_map();
  const std::optional<Array> logarithm = map ? matrix_logarithm(*map) : std::nullopt;
  if (!logarithm) return {};
  const Array field = scaled(1 / step_, block(product(from, *logarithm), 0, 0, count, n));
  return make_array({field.size()}, field.storage());
}

std::optional<Array> Shooting::long_step_field() const {
  const std::size_t n = region_.size;
  const auto [from, map] = affine_map();
  if (!map) return {};
  std::vector<Oscillation> modes = oscillations_of(transposed(block(*map, 0, 0, n, n)),
                                                   region_.units, Coordinates::canonical, 1e-6);
  std::erase_if(modes, [](const Oscillation& mode) { return mode.turns <= 0.5; });
  std::optional<Array> field = modes.empty() ? std::nullopt : linear_field();
  if (!field) return {};
  // Each such mode makes one more turn about its centre than the principal logarithm has it.
  const std::complex<double> rate(0, 2 * std::numbers::pi / step_);
  for (const Oscillation& mode : modes) {
    const auto amplitude = [&](const double* x) {
      return std::inner_product(x, x + n, mode.dual.begin(), std::complex<double>());
    };
    const std::complex<double> centre = amplitude(&(*map)(n, 0)) / (1.0 - mode.value);
    for (std::size_t row = 0; row < from.shape(0); ++row) {
      const std::complex<double> motion = rate * (amplitude(&from(row, 0)) - centre);
      for (std::size_t e = 0; e < n; ++e)
        (*field)(row * n + e) += 2 * (motion * mode.vector[e]).real();
    }
  }
  return field;
}

std::vector<double> Shooting::refine(std::vector<double> coefficients,
                                     const Columns& columns) const {
  constexpr int most_iterations = 20, most_halvings = 6;
  double current = error(coefficients);
  for (int iteration = 0; iteration < most_iterations && std::isfinite(current); ++iteration) {
    Array slopes;
    misses(coefficients, &slopes);
    const std::vector<double> move = fit_columns(slopes, misses(coefficients), columns);
    const double before = current;
    for (int halvings = 0; halvings < most_halvings && current == before; ++halvings) {
      std::vector<double> trial = coefficients;
      for (const std::size_t t : columns) trial[t] += std::ldexp(move[t], -halvings);
      if (const double missed = error(trial); missed < current) {
        current = missed;
        coefficients = std::move(trial);
      }
    }
    if (current > 0.98 * before) break;
  }
  return coefficients;
}

std::vector<double> Shooting::thinned(std::vector<double> coefficients, const Columns& columns,
                                      double floor) const {
  Array slopes;
  misses(coefficients, &slopes);
  // The linearised problem, in the coefficients themselves.
  const Array target =
      scaled(-1, residual_of(slopes, scaled(-1, misses(coefficients)), coefficients));
  if (!std::isfinite(frobenius_norm(target))) return coefficients;
  const Columns kept = columns_that_matter(slopes, target, columns, floor * moved_);
  std::vector<double> fewer = refine(fit_columns(slopes, target, kept), kept);
  return std::isfinite(error(fewer)) ? fewer : coefficients;
}

}  // namespace sympnet::detail
