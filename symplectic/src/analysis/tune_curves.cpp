// Laskar's frequency analysis: a tune is where the windowed spectrum of an orbit peaks.

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <complex>
#include <numbers>

#include "analysis/subject.hpp"

namespace sympnet::detail {
namespace {

/// In turns per sample.
double main_tune(std::span<const double> signal) {
  constexpr double pi = std::numbers::pi;
  const auto count = static_cast<double>(signal.size());
  std::vector<double> window, weighted;
  double total = 0, mean = 0;
  for (const double x : signal) {
    window.push_back(
        std::pow(std::sin(pi * (static_cast<double>(window.size()) + 0.5) / count), 4));
    total += window.back();
    mean += window.back() * x;
  }
  for (std::size_t k = 0; k < signal.size(); ++k)
    weighted.push_back(window[k] * (signal[k] - mean / total));
  const auto dip = [&](double tune) {
    const double c = std::cos(2 * pi * tune), s = std::sin(2 * pi * tune);
    double real = 0, imaginary = 0;
    for (const double x : weighted) {
      imaginary = s * std::exchange(real, c * real - s * imaginary + x) + c * imaginary;
    }
    return -std::hypot(real, imaginary);
  };
  std::pair<double, double> best(0, 0);
  for (std::size_t k = 1; 2 * k < signal.size(); ++k) {
    const double tune = static_cast<double>(k) / count;
    best = std::min(best, {dip(tune), tune});
  }
  const auto near = [&](double shift) { return dip(best.second + shift / count); };
  return best.second + boost::math::tools::brent_find_minima(near, -1.0, 1.0, 26).first / count;
}

/// States with `entry` moved from `point` as far as the data go, and on its level of any Casimir.
std::vector<double> displaced_starts(const Subject& subject, const FixedPoint& point,
                                     std::size_t entry, const std::optional<Casimir>& casimir) {
  constexpr int amplitudes = 16;
  const Region& region = subject.region;
  const double place = region.offset(entry, point.state[entry], region.center[entry]);
  double reach = region.high[entry] - place;
  if (reach < (place - region.low[entry]) / 2) reach = region.low[entry] - place;
  if (const double turn = region.turns[entry]; turn > 0)
    reach = std::clamp(reach, -0.48 * turn, 0.48 * turn);
  std::vector<double> starts;
  for (int k = 1; k <= amplitudes; ++k) {
    std::vector<double> x = point.state;
    x[entry] += reach * k / amplitudes;
    double off = 0;
    for (int iteration = 0; casimir && iteration < 10; ++iteration) {
      Array normal;
      std::tie(off, normal) = casimir->miss(x);
      for (std::size_t e = 0; e < x.size(); ++e) x[e] -= off * normal(0, e) * region.units[e];
    }
    if (std::abs(off) < 1e-9 && subject.takes(x)) starts.insert(starts.end(), x.begin(), x.end());
  }
  return starts;
}

}  // namespace

std::vector<TuneCurve> measure_tune_curves(const Subject& subject, const FixedPoint& point) {
  constexpr std::size_t samples = 1024, most_curves = 3;
  constexpr double steady = 0.01;  // The most by which the tunes of an orbit's halves may differ.
  const std::size_t size = subject.region.size, d = size / 2;
  const auto every = static_cast<std::size_t>(std::clamp(0.1 / point.tunes.back(), 1.0, 200.0));
  const bool general = subject.model.dynamics.coordinates == Coordinates::general;
  std::optional<Casimir> casimir;
  if (size % 2 == 1 && point.isolated) casimir.emplace(subject);
  std::vector<TuneCurve> curves;
  for (std::size_t i = 0; i < std::min(d, most_curves); ++i) {
    TuneCurve curve{general && i < point.entries.size() ? point.entries[i] : d + i};
    const std::vector<double> starts = displaced_starts(subject, point, curve.entry, casimir);
    if (starts.empty()) continue;
    const Tracks tracks = subject.orbits(starts, (samples - 1) * every, every);
    for (std::size_t n = 0; n * size < starts.size(); ++n) {
      std::vector<double> signal;
      for (std::size_t k = 0;
           k < samples && subject.region.holds({&tracks.states(n, k, 0), size}, 0.25); ++k) {
        signal.push_back(tracks.states(n, k, curve.entry) - point.state[curve.entry]);
      }
      if (signal.size() < samples) continue;
      const double tune = main_tune(signal),
                   early = main_tune(std::span(signal).first(samples / 2));
      // Too few turns, as of an angle that goes over the top, or a tune that wanders as in chaos.
      if (tune * samples < 8 ||
          std::abs(early - main_tune(std::span(signal).last(samples / 2))) > steady * tune) {
        continue;
      }
      curve.amplitudes.push_back(std::abs(signal[0]));
      curve.tunes.push_back(tune / static_cast<double>(every));
    }
    if (!curve.tunes.empty()) curves.push_back(std::move(curve));
  }
  return curves;
}

}  // namespace sympnet::detail
