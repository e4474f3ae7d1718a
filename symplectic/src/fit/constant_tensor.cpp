// A step x → y that keeps a constant tensor J obeys y − x = J·∇S((x + y)/2) for some S. So the
// derivative A of y − x by the midpoint obeys A·J + J·Aᵀ = 0, which is linear in J. Training alone
// seldom finds J from d = 3 on: it fixes the sign of each mode early, and no invertible chart can
// change a sign.

#include "fit/constant_tensor.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sympnet/nn/detail/linalg.hpp>

#include "evaluate/moments.hpp"
#include "evaluate/windows.hpp"
#include "model/charts.hpp"
#include "modules/monomials.hpp"

namespace sympnet::detail {
namespace {

/// State k of each pair, as a chart has it after its logarithms.
Array charted_states(const Dataset& data, const Frame& frame, std::span<const Window> pairs,
                     std::size_t k) {
  const Scaling scaling{moments_of(data).mean, deviations(data)};
  Array states = scaled_states(scaling, pairs, k);
  for (const std::size_t e : frame.logarithms) {
    const double s = scaling.scale[e] / scaling.center[e];
    for (std::size_t i = 0; i < pairs.size(); ++i) states(i, e) = chart_logarithm(states(i, e), s);
  }
  return states;
}

/// A at some of the midpoints, from a least-squares polynomial. Nothing if the pairs are too few.
std::vector<Array> step_derivatives(const Dataset& data, const Frame& frame, std::size_t degree) {
  const std::vector<Window> pairs = windows_of(data, 1, 2000);
  const std::size_t n = data.state_size(), count = pairs.size();
  if (Monomials::count(n, degree) > std::min(500.0, static_cast<double>(count) / 3)) return {};

  const Monomials monomials(n, degree);
  const std::size_t terms = monomials.size();
  const Array x = charted_states(data, frame, pairs, 0), y = charted_states(data, frame, pairs, 1);
  const Array midpoints = scaled(0.5, added(x, y));
  Array moves = added(y, x, -1), values = zeros({count, terms});
  for (std::size_t i = 0; i < count; ++i) {
    monomials.evaluate(&midpoints(i, 0), {&values(i, 0), terms});
    const double h = pairs[i].step(0, data.step) / data.step;
    for (std::size_t t = 0; t < terms; ++t) values(i, t) *= h;
  }
  const std::optional<Array> weights = ridge_solution(values, moves, 1e-12);
  if (!weights) return {};

  std::vector<Array> derivatives;
  for (std::size_t i = 0; i < count; i += 1 + count / 64) {
    constexpr double nudge = 1e-4;
    Array above = zeros({n, terms}), below = above;
    for (std::size_t e = 0; e < n; ++e) {
      Array point = block(midpoints, i, 0, 1, n);
      point(0, e) += nudge;
      monomials.evaluate(point.data(), {&above(e, 0), terms});
      point(0, e) -= 2 * nudge;
      monomials.evaluate(point.data(), {&below(e, 0), terms});
    }
    derivatives.push_back(
        transposed(product(scaled(0.5 / nudge, added(above, below, -1)), *weights)));
  }
  return derivatives;
}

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

std::optional<Frame> frame_of_constant_tensor(const Dataset& data,
                                              const std::vector<std::size_t>& logarithms) {
  const std::size_t n = data.state_size();
  if (n < 3 || n > 16 || !data.dynamics.angles.empty()) return std::nullopt;
  Frame frame{.order = std::vector<std::size_t>(n), .logarithms = logarithms};
  std::iota(frame.order.begin(), frame.order.end(), 0);
  std::optional<Frame> best;
  // A constant tensor misfits by what the polynomial leaves out, 0.0001 to 0.02; others by 0.1.
  for (double least = 0.03;; frame.logarithms.clear()) {
    // A linear step keeps many tensors, and a high degree magnifies noise.
    for (const std::size_t degree : {2, 3, 4}) {
      const std::vector<Array> derivatives = step_derivatives(data, frame, degree);
      if (derivatives.empty()) break;
      const Tensor tensor = best_tensor(derivatives, n);
      if (!(tensor.misfit < least)) continue;
      if (const std::optional<Array> rows = canonical_rows(tensor.matrix)) {
        least = tensor.misfit;
        frame.mixing.assign(rows->begin(), rows->end());
        best = frame;
      }
    }
    if (frame.logarithms.empty()) return best;
  }
}

}  // namespace sympnet::detail
