#include "evaluate/measurement_noise.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/metrics.hpp>

namespace sympnet::detail {
namespace {

/// One Gauss–Newton step on the first `steps` steps of each window. Each is followed from its
/// start and from that start nudged in each entry.
void improve_starts(Follower& follower, std::span<const Window> windows, std::size_t steps,
                    std::span<const double> deviations, Array& starts) {
  constexpr double nudge = 1e-6;
  const std::size_t n = deviations.size(), rows = (steps + 1) * n;
  std::vector<Window> copies;
  Array paths = zeros({windows.size() * (n + 1), rows});
  for (std::size_t i = 0; i < paths.shape(0); ++i) {
    copies.push_back(windows[i / (n + 1)].part(0, steps));
    std::copy_n(&starts(i / (n + 1), 0), n, &paths(i, 0));
    if (const std::size_t e = i % (n + 1); e < n) paths(i, e) += nudge * deviations[e];
    copies.back().start = &paths(i, 0);
  }
  follower.follow(copies, [&](std::size_t i, std::size_t k, std::span<const double> state) {
    std::ranges::copy(state, &paths(i, k * n));
  });
  for (std::size_t w = 0; w < windows.size(); ++w) {
    Array jacobian = zeros({n, rows}), misses = zeros({rows, 1});
    const double* path = &paths(w * (n + 1) + n, 0);
    for (std::size_t r = 0; r < rows; ++r) {
      misses(r, 0) = (windows[w].state(r / n)[r % n] - path[r]) / deviations[r % n];
      for (std::size_t e = 0; e < n; ++e) {
        jacobian(e, r) = (paths(w * (n + 1) + e, r) - path[r]) / (nudge * deviations[r % n]);
      }
    }
    const auto change = solve(product(jacobian, transposed(jacobian)), product(jacobian, misses));
    if (!change || !(frobenius_norm(*change) < 1)) continue;
    for (std::size_t e = 0; e < n; ++e) starts(w, e) += (*change)(e, 0) * deviations[e];
  }
}

}  // namespace

double noise_level(std::span<const double> noise, std::span<const double> deviations) {
  return noise.empty() ? 0 : normalized_error(noise, std::vector<double>(noise.size()), deviations);
}

std::vector<double> estimate_noise(const Model& model, const Dataset& dataset,
                                   std::span<const double> deviations) {
  const std::size_t n = deviations.size();
  const std::vector<Window> triples = windows_of(dataset, 2, std::max<std::size_t>(64, 8000 / n));
  if (triples.empty()) return {};
  const auto misses = [&](bool backward) {
    std::vector<Window> pairs;
    pairs.reserve(triples.size());
    for (const Window& triple : triples) pairs.push_back(triple.part(backward ? 1 : 0, 1));
    Array result = zeros({triples.size(), n});
    Follower(model, dataset, pairs.size(), backward)
        .follow(pairs, [&](std::size_t i, std::size_t, auto state) {
          for (std::size_t e = 0; e < n; ++e)
            result(i, e) = (state[e] - triples[i].state(1)[e]) / deviations[e];
        });
    return result;
  };
  const Array a = misses(false), b = misses(true);
  std::vector<double> noise(n);
  const auto count = static_cast<double>(triples.size());
  double shared = 0, cosines = 0;
  for (std::size_t i = 0; i < triples.size(); ++i) {
    double ab = 0, aa = 1e-300, bb = 1e-300;
    for (std::size_t e = 0; e < n; ++e) {
      noise[e] += a(i, e) * b(i, e) / count;
      ab += a(i, e) * b(i, e);
      aa += a(i, e) * a(i, e);
      bb += b(i, e) * b(i, e);
    }
    shared += ab;
    cosines += ab / std::sqrt(aa) / std::sqrt(bb) / count;
  }
  // Noise alone gives a correlation of about 0.5. A few large errors of a model can do so too, but
  // then most states do not show it. Nor do they where a sensor errs systematically, and there the
  // measured starts are the better ones to train from.
  const double least = std::max(0.25, 3 / std::sqrt(static_cast<double>(a.size())));
  if (!(shared > least * frobenius_norm(a) * frobenius_norm(b) && cosines > 0.1)) return {};
  for (std::size_t e = 0; e < n; ++e) noise[e] = deviations[e] * std::sqrt(std::max(noise[e], 0.0));
  return noise;
}

Array fit_starts(const Model& model, const Dataset& dataset, std::span<const Window> windows,
                 std::span<const double> deviations) {
  const std::size_t n = deviations.size(), steps = windows[0].steps;
  Array starts = zeros({windows.size(), n});
  for (std::size_t w = 0; w < windows.size(); ++w)
    std::ranges::copy(windows[w].state(0), &starts(w, 0));
  Follower follower(model, dataset, windows.size() * (n + 1));
  // Over a short stretch first, where a rollout is still nearly linear in its start.
  for (const std::size_t part : {(steps + 3) / 4, steps, steps}) {
    improve_starts(follower, windows, part, deviations, starts);
  }
  return starts;
}

}  // namespace sympnet::detail
