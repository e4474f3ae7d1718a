// Laskar's frequency analysis: a tune is where the windowed spectrum of an orbit peaks.

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <complex>
#include <numbers>

#include "analysis/subject.hpp"

namespace sympnet::detail {
namespace {

constexpr double pi = std::numbers::pi;

/// `signal` less its mean, under a window that falls smoothly to 0 at both ends.
std::vector<double> windowed(std::span<const double> signal) {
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
  return weighted;
}

/// Whether the momentum leads the position at this tune, as it does for a mass on a spring.
bool momentum_leads(std::span<const double> momentum, std::span<const double> position,
                    double tune) {
  const auto amplitude = [&](std::span<const double> signal) {
    std::complex<double> sum;
    double phase = 0;
    for (const double x : windowed(signal)) sum += x * std::polar(1.0, phase -= 2 * pi * tune);
    return sum;
  };
  return (std::conj(amplitude(position)) * amplitude(momentum)).imag() > 0;
}

/// In turns per sample, up to 0.5.
double main_tune(std::span<const double> signal) {
  const auto count = static_cast<double>(signal.size());
  const std::vector<double> weighted = windowed(signal);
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

/// The tunes of the orbits around the first of some fixed points.
class CurveTracer {
 public:
  CurveTracer(const Subject& subject, std::span<const FixedPoint> points)
      : subject_(subject), region_(subject.region), points_(points), point_(points[0]) {
    double fastest = 0;
    for (const double tune : point_.tunes) fastest = std::max(fastest, std::min(tune, 1 - tune));
    every_ = static_cast<std::size_t>(std::clamp(0.1 / fastest, 1.0, 200.0));
    if (region_.size % 2 == 1 && point_.isolated) casimir_.emplace(subject);
  }

  /// As far as the data go, or to the separatrix.
  TuneCurve trace(std::size_t entry) const {
    const double place = region_.offset(entry, point_.state[entry], region_.center[entry]);
    double reach = region_.high[entry] - place;
    if (reach < (place - region_.low[entry]) / 2) reach = region_.low[entry] - place;
    if (const double turn = region_.turns[entry]; turn > 0)
      reach = std::clamp(reach, -0.48 * turn, 0.48 * turn);
    const auto [curve, beyond] = trace(entry, reach);
    return beyond ? trace(entry, *beyond).first : curve;
  }

 private:
  static constexpr std::size_t samples = 1024;

  /// Also the first amplitude that lies beyond a separatrix.
  std::pair<TuneCurve, std::optional<double>> trace(std::size_t entry, double reach) const {
    TuneCurve curve{entry};
    const std::vector<double> starts = displaced_starts(entry, reach);
    if (starts.empty()) return {curve, std::nullopt};
    const Tracks tracks = subject_.orbits(starts, (samples - 1) * every_, every_);
    for (std::size_t n = 0; n * region_.size < starts.size(); ++n) {
      std::vector<std::vector<double>> orbit(region_.size);  // By entry, from the fixed point.
      for (std::size_t k = 0;
           k < samples && region_.holds({&tracks.states(n, k, 0), region_.size}, region_margin);
           ++k) {
        for (std::size_t e = 0; e < region_.size; ++e)
          orbit[e].push_back(tracks.states(n, k, e) - point_.state[e]);
      }
      if (orbit[entry].size() < samples) continue;
      if (!circles_only_the_point(orbit, entry)) return {curve, orbit[entry][0]};
      if (const std::optional<double> tune = steady_tune(orbit, entry)) {
        curve.amplitudes.push_back(std::abs(orbit[entry][0]));
        curve.tunes.push_back(*tune);
      }
    }
    return {curve, std::nullopt};
  }

  /// States with `entry` moved from the point by up to `reach`, and on its level of any Casimir.
  std::vector<double> displaced_starts(std::size_t entry, double reach) const {
    constexpr int amplitudes = 16;
    std::vector<double> starts;
    for (int k = 1; k <= amplitudes; ++k) {
      std::vector<double> x = point_.state;
      x[entry] += reach * k / amplitudes;
      double off = 0;
      for (int iteration = 0; casimir_ && iteration < 10; ++iteration) {
        Array normal;
        std::tie(off, normal) = casimir_->miss(x);
        for (std::size_t e = 0; e < x.size(); ++e) x[e] -= off * normal(0, e) * region_.units[e];
      }
      if (std::abs(off) < 1e-9 && subject_.takes(x))
        starts.insert(starts.end(), x.begin(), x.end());
    }
    return starts;
  }

  /// Beyond a separatrix an orbit stays on one side of the point, or goes round an unstable one
  /// too.
  bool circles_only_the_point(const std::vector<std::vector<double>>& orbit,
                              std::size_t entry) const {
    const auto spans = [&](std::size_t e, const FixedPoint& point) {
      const auto [low, high] = std::ranges::minmax(orbit[e]);
      const double at = region_.offset(e, point.state[e], point_.state[e]);
      const double slack = e == entry ? 0 : 1e-3 * region_.units[e];
      return low - slack <= at && at <= high + slack;
    };
    const auto is_enclosed = [&](const FixedPoint& other) {
      for (std::size_t e = 0; e < region_.size; ++e) {
        if (!spans(e, other)) return false;
      }
      return !other.stable && other.isolated;
    };

    return (spans(entry, point_) || !point_.isolated) && std::ranges::none_of(points_, is_enclosed);
  }

  /// In turns per step. Nothing for too few turns, or for a tune that wanders as in chaos.
  std::optional<double> steady_tune(const std::vector<std::vector<double>>& orbit,
                                    std::size_t entry) const {
    constexpr double steady = 0.01;  // The most by which the tunes of an orbit's halves may differ.
    const std::span<const double> signal = orbit[entry];
    const double tune = main_tune(signal);
    if (tune * samples < 8 || std::abs(main_tune(signal.first(samples / 2)) -
                                       main_tune(signal.last(samples / 2))) > steady * tune) {
      return std::nullopt;
    }
    const bool forward = subject_.model.dynamics.coordinates == Coordinates::general ||
                         momentum_leads(orbit[entry - region_.size / 2], signal, tune);
    const double per_step = tune / static_cast<double>(every_);
    return forward ? per_step : 1 - per_step;
  }

  const Subject& subject_;
  const Region& region_;
  std::span<const FixedPoint> points_;
  const FixedPoint& point_;
  std::size_t every_ = 1;
  std::optional<Casimir> casimir_;
};

}  // namespace

std::vector<TuneCurve> measure_tune_curves(const Subject& subject,
                                           std::span<const FixedPoint> points) {
  constexpr std::size_t most_curves = 3;
  const std::size_t d = subject.region.size / 2;
  const bool general = subject.model.dynamics.coordinates == Coordinates::general;
  const std::vector<std::size_t>& entries = points[0].entries;
  const CurveTracer tracer(subject, points);
  std::vector<TuneCurve> curves;
  for (std::size_t i = 0; i < std::min(d, most_curves); ++i) {
    TuneCurve curve = tracer.trace(general && i < entries.size() ? entries[i] : d + i);
    if (!curve.tunes.empty()) curves.push_back(std::move(curve));
  }
  return curves;
}

}  // namespace sympnet::detail
