#include "evaluate/step_derivatives.hpp"

#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/metrics.hpp>

#include "evaluate/moments.hpp"
#include "evaluate/windows.hpp"
#include "model/general_links.hpp"

namespace sympnet::detail {
namespace {

/// State k of each pair, as a chart has it after its logarithms.
Array charted_states(const Dataset& data, const std::vector<std::size_t>& logarithms,
                     std::span<const Window> pairs, std::size_t k) {
  const Scaling scaling{moments_of(data).mean, deviations(data)};
  Array states = scaled_states(scaling, pairs, k);
  for (const std::size_t e : logarithms) {
    const double s = scaling.scale[e] / scaling.center[e];
    for (std::size_t i = 0; i < pairs.size(); ++i) states(i, e) = chart_logarithm(states(i, e), s);
  }
  return states;
}

}  // namespace

std::vector<Array> step_derivatives(const Dataset& data, const std::vector<std::size_t>& logarithms,
                                    std::size_t degree) {
  const std::vector<Window> pairs = windows_of(data, 1, 2000);
  const std::size_t n = data.state_size(), count = pairs.size();
  if (Monomials::count(n, degree) > std::min(500.0, static_cast<double>(count) / 3)) return {};

  const Monomials monomials(n, degree);
  const std::size_t terms = monomials.size();
  const Array x = charted_states(data, logarithms, pairs, 0),
              y = charted_states(data, logarithms, pairs, 1);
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

}  // namespace sympnet::detail
