#include "diagnose/reversed_pairs.hpp"

#include <bit>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/metrics.hpp>

#include "data/turns.hpp"
#include "evaluate/step_derivatives.hpp"

namespace sympnet::detail {
namespace {

/// The products of the misfits A·Jᵢ + Jᵢ·Aᵀ, where Jᵢ is the canonical tensor of pair i alone. For
/// signs s, the whole misfit is then sᵀ·G·s.
Array misfit_products(const std::vector<Array>& derivatives, const std::vector<double>& scales) {
  const std::size_t n = scales.size(), d = n / 2;
  Array products = zeros({d, d});
  for (const Array& a : derivatives) {
    Array misfits = zeros({d, n * n});
    for (std::size_t i = 0; i < d; ++i) {
      Array tensor = zeros({n, n});
      tensor(i, d + i) = scales[0] / scales[i] * scales[d] / scales[d + i];
      tensor(d + i, i) = -tensor(i, d + i);
      const Array half = product(a, tensor), misfit = added(half, transposed(half), -1);
      std::ranges::copy(misfit.storage(), &misfits(i, 0));
    }
    products = added(products, product(misfits, transposed(misfits)));
  }
  return products;
}

/// Bit i of `reversed` stands for pair i.
double misfit_under(const Array& products, unsigned reversed) {
  double sum = 0;
  for (std::size_t i = 0; i < products.shape(0); ++i) {
    for (std::size_t j = 0; j < products.shape(0); ++j)
      sum += ((reversed >> i ^ reversed >> j) & 1U) != 0 ? -products(i, j) : products(i, j);
  }
  return sum;
}

}  // namespace

std::vector<std::size_t> find_reversed_pairs(const Dataset& data) {
  constexpr std::size_t largest_d = 10;
  constexpr double clear_share = 0.25;
  const std::size_t d = data.d();
  if (d < 2 || d > largest_d || data.dynamics.coordinates != Coordinates::canonical) return {};
  const Dataset continuous = unwrapped(data, data.dynamics.angles);
  unsigned best = 0;
  double least = clear_share;
  for (const std::size_t degree : {1, 2, 3}) {
    const Array products =
        misfit_products(step_derivatives(continuous, {}, degree), deviations(data));
    for (unsigned reversed = 1; reversed < 1U << d; ++reversed) {
      const auto count = static_cast<std::size_t>(std::popcount(reversed));
      if (2 * count > d || (2 * count == d && (reversed & 1U) != 0)) continue;
      // A pair that is not coupled to the others has no sign to find, so each has to earn its
      // place.
      const double share =
          static_cast<double>(count) * misfit_under(products, reversed) / misfit_under(products, 0);
      if (share < least) std::tie(best, least) = std::pair(reversed, share);
    }
  }
  std::vector<std::size_t> momenta;
  for (std::size_t i = 0; i < d; ++i) {
    if ((best >> i & 1U) != 0) momenta.push_back(i);
  }
  return momenta;
}

}  // namespace sympnet::detail
