#include "diagnose/symptoms.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/metrics.hpp>

#include "evaluate/moments.hpp"
#include "evaluate/windows.hpp"

namespace sympnet::detail {
namespace {

using Rows = std::vector<const double*>;

/// The states of each motion, with the pieces that gaps split it into joined again.
std::vector<Rows> joined_motions(const Dataset& data) {
  std::vector<Rows> motions;
  double last_time = INFINITY;
  for (const auto& [states, times] : data.trajectories) {
    if (data.gaps == 0 || times.empty() || times.front() <= last_time) motions.emplace_back();
    if (!times.empty()) last_time = times.back();
    for (std::size_t k = 0; k < states.shape(0); ++k) {
      motions.back().push_back(states.data() + k * states.shape(1));
    }
  }
  return motions;
}

/// The range of entry e, or nothing if it changes without going to and fro.
std::optional<double> full_swing(std::span<const double* const> rows, std::size_t e) {
  const auto [low, high] = std::ranges::minmax(rows, {}, [e](const double* row) { return row[e]; });
  const double middle = (low[e] + high[e]) / 2;
  std::size_t crossings = 0;
  for (std::size_t k = 1; k < rows.size(); ++k) {
    crossings += (rows[k - 1][e] < middle) != (rows[k][e] < middle) ? 1 : 0;
  }
  if (crossings < 2 && high[e] > low[e]) return std::nullopt;
  return high[e] - low[e];
}

/// Compares the thirds of one motion.
std::optional<double> swing_factor(const Rows& rows, std::size_t size) {
  constexpr double least_change = 0.03;  // From one third to the next, as a logarithm.
  const std::size_t third = rows.size() / 3;
  if (third < 8) return std::nullopt;
  std::vector<double> changes;
  for (std::size_t e = 0; e < size; ++e) {
    double before = 0;
    for (std::size_t part = 0; part < 3; ++part) {
      const std::optional<double> swing =
          full_swing(std::span(rows).subspan(part * third, third), e);
      if (!swing) return std::nullopt;
      if (before > 0 && *swing > 0) changes.push_back(std::log(*swing / before));
      before = *swing;
    }
  }
  if (changes.empty()) return std::nullopt;
  const auto [least, most] = std::ranges::minmax(changes);
  if (most > -least_change && least < least_change) return std::nullopt;
  double sum = 0;
  for (const double change : changes) sum += change;
  return std::exp(2 * sum / static_cast<double>(changes.size()));
}

}  // namespace

std::optional<double> steady_swing_factor(const Dataset& data) {
  // Most of the states have to agree, since a chaotic motion may drift either way for a while.
  struct Votes {
    double states = 0, logarithms = 0;
  } shrinking, growing;
  double states = 0;
  for (const Rows& rows : joined_motions(data)) {
    const auto count = static_cast<double>(rows.size());
    states += count;
    if (const std::optional<double> factor = swing_factor(rows, data.state_size())) {
      Votes& votes = *factor < 1 ? shrinking : growing;
      votes = {votes.states + count, votes.logarithms + count * std::log(*factor)};
    }
  }
  const Votes& most = shrinking.states > growing.states ? shrinking : growing;
  if (2 * most.states <= states) return std::nullopt;
  return std::exp(most.logarithms / most.states);
}

// Regresses the error r of each step on the predicted state u, both normalised, as r = −γ·u.
std::optional<double> unexplained_contraction(const Dataset& data, const Model& model) {
  const std::vector<Window> pairs = windows_of(data, 1, 20'000);
  const std::vector<double> mean = moments_of(data).mean, scales = deviations(data);
  double ru = 0, uu = 0, rr = 0;
  follow_windows(model, data, pairs, [&](std::size_t i, std::size_t, auto predicted) {
    for (std::size_t e = 0; e < mean.size(); ++e) {
      const double r = (pairs[i].state(1)[e] - predicted[e]) / scales[e];
      const double u = (predicted[e] - mean[e]) / scales[e];
      ru += r * u;
      uu += u * u;
      rr += r * r;
    }
  });
  const auto count = static_cast<double>(pairs.size() * mean.size());
  const double explained = ru * ru / (uu * rr);
  // Noise of variance v in the states looks like a contraction by v, which rr/count bounds.
  const bool beyond_noise = std::abs(ru / uu) > std::max(2 * rr / count, 1e-6);
  if (!(explained > 0.05 && explained * count > 50 && beyond_noise)) return std::nullopt;
  return -ru / uu;
}

}  // namespace sympnet::detail
