// Rollouts over windows, and the fit of their starts.

#include <algorithm>
#include <numeric>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/nn/detail/robust_deviation.hpp>

#include "shooting_loss.hpp"

namespace sympnet {
namespace {

using detail::start_spread;

constexpr double nudge = 1e-7;  // For slopes by a start, which need few digits.
constexpr double least_noise = 1e-14;

CompiledFunction compiled_system(const Parameters& layout, const HiddenSystem& system,
                                 bool slopes) {
  return {{{layout.size()}, {system.state_size}, {system.control_size}},
          [layout, system, slopes](const std::vector<Var>& in) {
            const Weights w(in[0], layout);
            std::vector results{system.step(w, in[1], in[2]), system.observe(w, in[1], in[2])};
            if (!slopes) return results;
            std::vector<Var> rows;
            for (const Var& y : results) {
              for (std::size_t i = 0; i < y.size(); ++i)
                rows.push_back(
                    concat(vjp(y, detail::unit_vector(y.tape(), y.size(), i), {in[1], in[0]})));
            }
            return std::vector{stack(rows)};
          }};
}

/// Each start, followed by its twins that are nudged in each entry.
Array with_twins(const Array& starts) {
  const std::size_t n = starts.shape(1);
  Array all = zeros({starts.shape(0) * (n + 1), n});
  for (std::size_t i = 0; i < all.shape(0); ++i) {
    std::copy_n(&starts(i / (n + 1), 0), n, &all(i, 0));
    if (const std::size_t twin = i % (n + 1); twin > 0) all(i, twin - 1) += nudge;
  }
  return all;
}

/// The first `rows` rows of some windows of an array of windows × rows × entries.
Array some_windows(const Array& all, std::span<const std::size_t> windows, std::size_t rows) {
  Array some = zeros({windows.size(), rows, all.shape(2)});
  for (std::size_t i = 0; i < windows.size(); ++i)
    std::copy_n(&all(windows[i], 0, 0), rows * all.shape(2), &some(i, 0, 0));
  return some;
}

/// The predictions of one window, and those of its twins after them.
struct Twins {
  const double* own;
  std::size_t pitch, n;

  void slopes_at(std::size_t entry, double factor, double* out) const {
    for (std::size_t e = 0; e < n; ++e)
      out[e] = factor * (own[(e + 1) * pitch + entry] - own[entry]) / nudge;
  }
};

void add_outer(std::span<const double> row, Array& gram) {
  for (std::size_t i = 0; i < row.size(); ++i) {
    for (std::size_t j = i; j < row.size(); ++j) gram(i, j) += row[i] * row[j];
  }
}

bool all_finite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double x) { return std::isfinite(x); });
}

/// The search for the start of one window. Its errors count in units of their own level, so a guess
/// holds it firmly only while the model misses the readings.
class StartSearch {
 public:
  StartSearch(std::span<const double> guess, std::span<const double> start)
      : guess_(guess), best_(start.begin(), start.end()), step_(start.size()) {}

  /// Takes the errors at trial(), over their noise. Returns false once no step is worth trying.
  bool look_at(std::vector<double> errors, const Twins& twins, std::span<const double> noise) {
    constexpr double settled = 1e-2, shortest = 1e-2;
    const std::vector<double> tried = trial();
    if (!errors_.empty() && !(cost(errors, tried) < cost(errors_, best_)))
      return (length_ /= 4) > shortest;
    best_ = tried;
    errors_ = std::move(errors);
    level_ = std::max(detail::robust_deviation(errors_), least_noise / std::ranges::min(noise));
    length_ = 1;

    const std::size_t n = best_.size();
    Array gram = detail::scaled(1 / (start_spread * start_spread), detail::identity(n));
    std::vector<double> slope(n), row(n);
    for (std::size_t e = 0; e < n; ++e) slope[e] = gram(e, e) * (best_[e] - guess_[e]);
    for (std::size_t i = 0; i < errors_.size(); ++i) {
      const double r = errors_[i] / level_, factor = detail::huber_factor(r);
      const double deviation = noise[i % noise.size()];
      twins.slopes_at(i, factor / (level_ * deviation), row.data());
      if (!(std::abs(errors_[i]) * deviation < 0.99 * Readings::lost_error) || !all_finite(row))
        continue;
      add_outer(row, gram);
      for (std::size_t e = 0; e < n; ++e) slope[e] += row[e] * factor * r;
    }
    if (!detail::cholesky(n, gram.data())) return false;
    step_ = slope;
    detail::cholesky_solve(n, gram.data(), step_.data());
    return std::inner_product(step_.begin(), step_.end(), slope.begin(), 0.0) > settled;
  }

  std::vector<double> trial() const {
    std::vector<double> x = best_;
    for (std::size_t e = 0; e < x.size(); ++e) x[e] -= length_ * step_[e];
    return x;
  }

  const std::vector<double>& best() const { return best_; }
  const std::vector<double>& errors() const { return errors_; }

 private:
  double cost(std::span<const double> errors, std::span<const double> x) const {
    double sum = 0;
    for (const double error : errors)
      sum += std::isnan(error) ? 0 : detail::huber_cost(error / level_);
    for (std::size_t e = 0; e < x.size(); ++e)
      sum += std::pow((x[e] - guess_[e]) / start_spread, 2);
    return sum;
  }

  std::span<const double> guess_;
  std::vector<double> best_, step_, errors_;
  double level_ = 1, length_ = 1;
};

/// Fits the starts of some windows to their first rows.
struct StartFitter {
  const Shooter& shooter;
  std::span<const double> weights;
  const Readings& readings;
  const Array& guesses;

  /// Moves the starts of `windows`, and gives the search of each in that order.
  std::vector<StartSearch> improve(Array& starts, const std::vector<std::size_t>& windows,
                                   std::size_t span) const {
    constexpr std::size_t most_trials = 8;
    const std::size_t n = guesses.shape(1), m = readings.noise.size();
    std::vector<StartSearch> searches;
    searches.reserve(windows.size());
    for (const std::size_t w : windows)
      searches.emplace_back(std::span(&guesses(w, 0), n), std::span(&starts(w, 0), n));
    std::vector<std::size_t> open(windows.size());
    std::iota(open.begin(), open.end(), 0);
    for (std::size_t trial = 0; trial < most_trials && !open.empty(); ++trial) {
      Array tried = zeros({open.size(), n});
      std::vector<std::size_t> places(open.size()), still_open;
      for (std::size_t i = 0; i < open.size(); ++i) {
        std::ranges::copy(searches[open[i]].trial(), &tried(i, 0));
        places[i] = windows[open[i]];
      }
      const Array observed = shooter
                                 .follow(weights, with_twins(tried),
                                         some_windows(readings.controls, places, span), span)
                                 .observed;
      for (std::size_t i = 0; i < open.size(); ++i) {
        const Twins twins{&observed(i * (n + 1), 0, 0), span * m, n};
        std::vector<double> errors(span * m);
        for (std::size_t j = 0; j < errors.size(); ++j) {
          errors[j] = readings.error(places[i] * readings.values.shape(1) * m + j, twins.own[j]) /
                      readings.noise[j % m];
        }
        if (searches[open[i]].look_at(std::move(errors), twins, readings.noise))
          still_open.push_back(open[i]);
      }
      open = std::move(still_open);
    }
    for (std::size_t i = 0; i < windows.size(); ++i)
      std::ranges::copy(searches[i].best(), &starts(windows[i], 0));
    return searches;
  }

  /// A guess that is far off can end in a wrong minimum, as when a pendulum goes over the top. So a
  /// window that misses far more than the noise, or than the others do, begins again from the
  /// fewest rows that fix a start.
  void retry_lost(Array& starts, std::vector<StartSearch>& searches, std::size_t rows,
                  bool by_others) const {
    constexpr double far_more = 30;
    const auto level = [](const StartSearch& search) {
      return detail::robust_deviation(search.errors());
    };
    std::vector<double> levels(searches.size());
    std::ranges::transform(searches, levels.begin(), level);
    const double usual = by_others ? detail::robust_deviation(levels) : 1;
    std::vector<std::size_t> lost;
    for (std::size_t w = 0; w < levels.size(); ++w) {
      if (levels[w] > far_more * usual) lost.push_back(w);
    }
    if (lost.empty()) return;
    Array others = guesses;
    for (std::size_t span = guesses.shape(1) / readings.noise.size() + 1; span < rows; span *= 2)
      improve(others, lost, span);
    const std::vector<StartSearch> again = improve(others, lost, rows);
    for (std::size_t i = 0; i < lost.size(); ++i) {
      if (!(level(again[i]) < levels[lost[i]])) continue;
      searches[lost[i]] = again[i];
      std::ranges::copy(again[i].best(), &starts(lost[i], 0));
    }
  }
};

/// One column that a start can match exactly must not come to outweigh all the others.
void learn_noise_from(const std::vector<StartSearch>& searches, std::vector<double>& noise) {
  constexpr double widest_ratio = 100;
  for (std::size_t c = 0; c < noise.size(); ++c) {
    std::vector<double> errors;
    for (const StartSearch& search : searches) {
      for (std::size_t i = c; i < search.errors().size(); i += noise.size())
        errors.push_back(search.errors()[i]);
    }
    noise[c] *= detail::robust_deviation(std::move(errors));
  }
  const double least = std::max(std::ranges::max(noise) / widest_ratio, least_noise);
  for (double& deviation : noise) deviation = std::max(deviation, least);
}

}  // namespace

double Readings::error(std::size_t i, double predicted) const {
  const double seen = values.data()[i], turn = turns[i % turns.size()];
  if (std::isnan(seen)) return NAN;
  double difference = predicted - seen;
  if (turn > 0 && std::abs(difference) > turn / 2) difference = std::remainder(difference, turn);
  return std::abs(difference) < lost_error ? difference : lost_error;
}

Shooter::Shooter(const Parameters& layout, const HiddenSystem& system)
    : values_(compiled_system(layout, system, false)),
      slopes_(compiled_system(layout, system, true)) {}

Shooter::Paths Shooter::follow(std::span<const double> weights, const Array& starts,
                               const Array& controls, std::size_t rows) const {
  const std::size_t count = starts.shape(0), n = starts.shape(1), size = controls.shape(2);
  const std::size_t copies = count / controls.shape(0);
  std::vector arguments{make_array({weights.size()}, weights), starts, zeros({count, size})};
  Paths paths{{}, zeros({count, rows, n})};
  for (std::size_t k = 0; k < rows; ++k) {
    for (std::size_t i = 0; i < count; ++i) {
      std::copy_n(&controls(i / copies, k, 0), size, &arguments[2](i, 0));
      std::copy_n(&arguments[1](i, 0), n, &paths.states(i, k, 0));
    }
    std::vector<Array> results = values_(arguments);
    const std::size_t m = results[1].shape(1);
    if (k == 0) paths.observed = zeros({count, rows, m});
    for (std::size_t i = 0; i < count; ++i)
      std::copy_n(&results[1](i, 0), m, &paths.observed(i, k, 0));
    arguments[1] = std::move(results[0]);
  }
  return paths;
}

Array Shooter::fit_starts(std::span<const double> weights, Readings& readings, const Array& guesses,
                          std::size_t rows, bool learn_noise) const {
  constexpr std::size_t growth = 4, readings_per_entry = 4;
  const std::size_t count = guesses.shape(0), n = guesses.shape(1), m = readings.noise.size();
  const detail::SerialBlas serial;
  // Over a short stretch first, where a rollout is still nearly linear in its start.
  std::vector spans{rows};
  while (spans.back() * m >= growth * readings_per_entry * n)
    spans.push_back((spans.back() + growth - 1) / growth);
  std::ranges::reverse(spans);

  const StartFitter fitter{*this, weights, readings, guesses};
  std::vector<std::size_t> all(count);
  std::iota(all.begin(), all.end(), 0);
  Array starts = guesses;
  for (const std::size_t span : spans) {
    std::vector<StartSearch> searches = fitter.improve(starts, all, span);
    if (span == rows) fitter.retry_lost(starts, searches, rows, learn_noise);
    if (learn_noise) learn_noise_from(searches, readings.noise);
  }
  return starts;
}

Array Shooter::start_variances(std::span<const double> weights, const Readings& readings,
                               const Array& starts, std::size_t rows) const {
  const std::size_t n = starts.shape(1), m = readings.noise.size(), all = readings.values.shape(1);
  const detail::SerialBlas serial;
  const Array observed = follow(weights, with_twins(starts), readings.controls, all).observed;
  Array variances = zeros({starts.shape(0), all, m});
  std::vector<double> row(n);
  for (std::size_t w = 0; w < starts.shape(0); ++w) {
    const Twins twins{&observed(w * (n + 1), 0, 0), all * m, n};
    Array gram = detail::scaled(1 / (start_spread * start_spread), detail::identity(n));
    for (std::size_t i = 0; i < rows * m; ++i) {
      twins.slopes_at(i, 1 / readings.noise[i % m], row.data());
      if (!std::isnan(readings.values(w, i / m, i % m))) add_outer(row, gram);
    }
    const bool known = detail::cholesky(n, gram.data());
    for (std::size_t i = 0; i < all * m; ++i) {
      twins.slopes_at(i, 1, row.data());
      std::vector<double> solved = row;
      if (known) detail::cholesky_solve(n, gram.data(), solved.data());
      const double variance = std::inner_product(row.begin(), row.end(), solved.begin(), 0.0);
      variances(w, i / m, i % m) = known && std::isfinite(variance) ? variance : INFINITY;
    }
  }
  return variances;
}

Var detail::ShootingLoss::operator()(const Weights&, const std::vector<Var>&) const {
  fail("only lm takes a loss whose starts are fitted");
}

Objective shooting_objective(std::shared_ptr<const Shooter> shooter, Readings readings,
                             Array starts) {
  return {detail::ShootingLoss{std::move(shooter),
                               std::make_shared<const Readings>(std::move(readings))},
          {std::move(starts)}};
}

}  // namespace sympnet
