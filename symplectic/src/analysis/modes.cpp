#include "analysis/modes.hpp"

#include <algorithm>
#include <complex>
#include <numbers>
#include <sympnet/nn/detail/linalg.hpp>

namespace sympnet::detail {
namespace {

using Eigenvalue = std::complex<double>;

std::vector<Eigenvalue> eigenvalues_of(const Array& matrix) {
  const Array t = schur(matrix).t;
  std::vector<Eigenvalue> values;
  for (std::size_t i = 0, n = t.shape(0); i < n; ++i) {
    const bool pair = i + 1 < n && t(i + 1, i) != 0;
    const double imaginary = pair ? std::sqrt(std::abs(t(i + 1, i) * t(i, i + 1))) : 0;
    values.emplace_back(t(i, i), imaginary);
    if (pair) values.push_back(std::conj(values.back())), ++i;
  }
  return values;
}

/// The entry, other than those `taken`, that is largest in the null space of (J − a)(J − b).
std::size_t leading_entry(const Array& jacobian, Eigenvalue a, Eigenvalue b, bool paired,
                          const std::vector<std::size_t>& taken) {
  const std::size_t n = jacobian.shape(0);
  const Array vt = svd(added(added(product(jacobian, jacobian), jacobian, -(a + b).real()),
                             identity(n), (a * b).real()))
                       .vt;
  std::vector<double> weights(n);
  for (std::size_t e = 0; e < n; ++e) {
    weights[paired && e < n / 2 ? e + n / 2 : e] +=
        1e-9 + vt(n - 1, e) * vt(n - 1, e) + vt(n - 2, e) * vt(n - 2, e);
  }
  for (const std::size_t e : taken) weights[e] = 0;
  return std::ranges::max_element(weights) - weights.begin();
}

}  // namespace

FixedPoint linear_modes(const Array& jacobian, double interval, double tolerance, bool paired) {
  constexpr std::size_t most_named = 24;
  std::vector<Eigenvalue> values = eigenvalues_of(jacobian);
  const auto from_one = [](Eigenvalue value) { return std::abs(value - 1.0); };
  if (values.size() % 2 == 1)
    values.erase(std::ranges::min_element(values, {}, from_one));  // Casimir's.
  const auto order = [](Eigenvalue value) {
    return std::pair(std::abs(std::arg(value)), std::abs(std::log(std::abs(value))));
  };
  std::sort(values.begin(), values.end(), [&](auto a, auto b) { return order(a) < order(b); });

  double largest = 0, nearest = INFINITY, farthest = 0;
  for (const Eigenvalue value : values) {
    largest = std::max(largest, std::abs(value));
    nearest = std::min(nearest, from_one(value));
    farthest = std::max(farthest, from_one(value));
  }
  // Rounding splits a double eigenvalue 1 by its own square root.
  FixedPoint point{
      .stable = largest <= 1 + tolerance,
      .growth_rate = std::abs(largest - 1) <= tolerance ? 0 : std::log(largest) / interval,
      .isolated = nearest > 1e-7 + 1e-6 * std::min(farthest, 1.0)};
  for (std::size_t i = 0; i < values.size(); i += 2) {
    point.tunes.push_back(order(values[i + 1]).first / (2 * std::numbers::pi));
    point.frequencies.push_back(point.tunes.back() / interval);
    if (values.size() > most_named) continue;
    point.entries.push_back(
        leading_entry(jacobian, values[i], values[i + 1], paired, point.entries));
  }
  return point;
}

}  // namespace sympnet::detail
