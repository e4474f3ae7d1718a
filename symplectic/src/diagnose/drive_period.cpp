#include "diagnose/drive_period.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <complex>
#include <numbers>
#include <sympnet/symplectic/fit.hpp>

#include "evaluate/moments.hpp"
#include "evaluate/windows.hpp"
#include "search/budget.hpp"

namespace sympnet::detail {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;

double time_span(std::span<const Window> pairs) {
  const auto [first, last] =
      std::ranges::minmax(pairs, {}, [](const Window& pair) { return pair.time(0); });
  return last.time(1) - first.time(0);
}

/// For each pair, the error of each entry, and that times the entry's partner in the state: a
/// drive may also modulate a stiffness. Each column is scaled so that errors keep their weight.
Array error_signals(const Model& model, const Dataset& data, std::span<const Window> pairs) {
  const std::size_t n = data.state_size();
  const std::vector<double> scales = deviations(data), mean = moments_of(data).mean;
  std::vector<double> turns(n);
  for (const Angle& angle : data.dynamics.angles) turns[angle.entry] = angle.turn;
  Array signals = zeros({pairs.size(), 2 * n});
  follow_windows(
      model, data, pairs, [&](std::size_t i, std::size_t, std::span<const double> state) {
        for (std::size_t e = 0; e < n; ++e) {
          const std::size_t partner = (e + n / 2) % n;
          const double offset = pairs[i].state(0)[partner] - mean[partner];
          const double error = (pairs[i].state(1)[e] - state[e]) / scales[e];
          signals(i, e) = std::isfinite(error) ? error : 0;
          signals(i, n + e) =
              signals(i, e) * (turns[partner] > 0 ? std::sin(full_turn * offset / turns[partner])
                                                  : offset / scales[partner]);
        }
      });
  return signals;
}

}  // namespace

std::optional<double> residual_period(const Model& model, const Dataset& data) {
  constexpr double most_frequencies = 20'000, least_share = 0.03;
  const std::vector<Window> pairs =
      windows_of(data, 1, std::max<std::size_t>(200, 6000 / data.state_size()));
  const Array signals = error_signals(model, data, pairs);
  const auto power = [&](double frequency) {
    std::vector<std::complex<double>> sums(signals.shape(1));
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      const std::complex<double> wave = std::polar(1.0, frequency * pairs[i].time(0));
      for (std::size_t j = 0; j < sums.size(); ++j) sums[j] += signals(i, j) * wave;
    }
    double total = 0;
    for (const std::complex<double>& sum : sums) total += std::norm(sum);
    return total;
  };
  const double span = time_span(pairs), highest = std::numbers::pi / data.step;
  const double spacing = std::max(1 / span, highest / most_frequencies);
  double peak = 0, strongest = 0, energy = 0;
  for (std::size_t k = 0; full_turn / span + static_cast<double>(k) * spacing < highest; ++k) {
    const double frequency = full_turn / span + static_cast<double>(k) * spacing;
    if (const double own = power(frequency); own > strongest)
      std::tie(peak, strongest) = std::pair(frequency, own);
  }
  for (const double signal : signals.storage()) energy += signal * signal;
  const auto count = static_cast<double>(pairs.size());
  if (!(2 * strongest > std::max(least_share * count, 30.0) * energy)) return std::nullopt;
  return full_turn / boost::math::tools::brent_find_minima([&](double f) { return -power(f); },
                                                           peak - spacing, peak + spacing, 20)
                         .first;
}

Model with_refined_period(const Model& model, const Dataset& data, const SearchOptions& options) {
  Stage stage = Cost(model, options).polish(data.pair_count(), 1, 0.5).stage;
  stage.train.epochs = std::min<std::size_t>(stage.train.epochs, 25);
  // A shift of 1 turns the phase by a radian over the data, and must leave the frequency positive.
  const double unit =
      std::min(1 / time_span(windows_of(data, 1)), full_turn / model.dynamics.period / 4);
  Model best = model;
  double least = INFINITY;
  for (const double reach : {1.5, 0.03}) {
    const Model start = best;  // The same for all trials, or later ones would win by training on.
    const auto loss = [&](double shift) {
      Model trial = start;
      trial.dynamics.period = full_turn / (full_turn / start.dynamics.period + shift * unit);
      const double value =
          train(trial.parameters(), sympnet::make_objective(trial, data, stage), stage.train)
              .best_loss;
      if (value < least) std::tie(best, least) = std::pair(std::move(trial), value);
      return value;
    };
    loss(0);
    std::uintmax_t most_trials = 6;
    boost::math::tools::brent_find_minima(loss, -reach, reach, 24, most_trials);
  }
  return best;
}

}  // namespace sympnet::detail
