// The condition of step_derivatives.hpp is linear in the tensor J. Training alone
// seldom finds J from d = 3 on: it fixes the sign of each mode early, and no invertible chart can
// change a sign.

#include "families/constant_tensor.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sympnet/nn/detail/linalg.hpp>
#include "data/turns.hpp"
#include "evaluate/step_derivatives.hpp"

namespace sympnet::detail {
namespace {

struct Tensor {
  Array matrix;
  double misfit;  // The least singular value of J ↦ A·J + J·Aᵀ over the largest.
};

Tensor best_tensor(const std::vector<Array>& derivatives, std::size_t n) {
  std::vector<std::pair<std::size_t, std::size_t>> places;
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < i; ++j) places.emplace_back(i, j);
  }
  const std::size_t size = places.size();
  Array gram = zeros({size, size});
  for (const Array& a : derivatives) {
    Array map = zeros({size, size});
    for (std::size_t row = 0; row < size; ++row) {
      for (std::size_t column = 0; column < size; ++column) {
        const auto [i, j] = places[row];
        const auto [k, l] = places[column];
        map(row, column) = (j == l ? a(i, k) : 0) - (j == k ? a(i, l) : 0) +
                           (i == k ? a(j, l) : 0) - (i == l ? a(j, k) : 0);
      }
    }
    gram = added(std::move(gram), product(transposed(map), map));
  }
  const SymmetricEigen parts = symmetric_eigen(gram);
  Array matrix = zeros({n, n});
  for (std::size_t k = 0; k < size; ++k) {
    const auto [i, j] = places[k];
    matrix(i, j) = parts.vectors(k, 0);
    matrix(j, i) = -parts.vectors(k, 0);
  }
  return {matrix, std::sqrt(std::abs(parts.values.front() / parts.values.back()))};
}

/// The rows of an M for which M·J·Mᵀ is a multiple of the canonical tensor, and det M = ±1. They
/// come from J = Σ σₖ·(uₖ·vₖᵀ − vₖ·uₖᵀ) with orthonormal vectors; the one left over is the Casimir.
std::optional<Array> canonical_rows(Array tensor) {
  const std::size_t n = tensor.shape(0), d = n / 2;
  const Svd whole = svd(tensor);
  if (!(whole.values[2 * d - 1] > 1e-3 * whole.values[0])) return std::nullopt;
  double mean = 1;
  for (std::size_t k = 0; k < d; ++k)
    mean *= std::pow(whole.values[2 * k], 1 / static_cast<double>(d));
  Array rows = whole.vt;
  for (std::size_t k = 0; k < d; ++k) {
    const Svd rest = svd(tensor);
    const Array u = block(rest.u, 0, 0, n, 1), v = block(rest.vt, 0, 0, 1, n);
    const Array part = scaled(rest.values[0], product(u, v));
    tensor = added(added(std::move(tensor), part, -1), transposed(part));
    const double factor = std::sqrt(mean / rest.values[0]);
    set_block(rows, k, 0, scaled(factor, transposed(u)));
    set_block(rows, d + k, 0, scaled(factor, v));
  }
  return rows;
}

}  // namespace

std::vector<std::size_t> all_if_positive(const Dataset& data) {
  std::vector<std::size_t> entries;
  for (std::size_t e = 0; e < data.state_size(); ++e) {
    if (!data.dynamics.angles.empty() || column_range(data, e).first <= 0) return {};
    entries.push_back(e);
  }
  return entries;
}

std::optional<GeneralChart> chart_of_constant_tensor(const Dataset& data) {
  const std::size_t n = data.state_size();
  if (n < 3 || n > 16 || !data.dynamics.angles.empty()) return std::nullopt;
  GeneralChart chart{.logarithms = all_if_positive(data)};
  std::optional<GeneralChart> best;
  // A constant tensor misfits by what the polynomial leaves out, 0.0001 to 0.02; others by 0.1.
  for (double least = 0.03;; chart.logarithms.clear()) {
    // A linear step keeps many tensors, and a high degree magnifies noise.
    for (const std::size_t degree : {2, 3, 4}) {
      const std::vector<Array> derivatives = step_derivatives(data, chart.logarithms, degree);
      if (derivatives.empty()) break;
      const Tensor tensor = best_tensor(derivatives, n);
      if (!(tensor.misfit < least)) continue;
      if (const std::optional<Array> rows = canonical_rows(tensor.matrix)) {
        least = tensor.misfit;
        chart.mixing.assign(rows->begin(), rows->end());
        best = chart;
      }
    }
    if (chart.logarithms.empty()) return best;
  }
}

}  // namespace sympnet::detail
