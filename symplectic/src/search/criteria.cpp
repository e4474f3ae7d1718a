#include "search/criteria.hpp"
#include "data/records.hpp"
#include "evaluate/histories.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/nn/detail/robust_deviation.hpp>

#include "evaluate/measurement_noise.hpp"

namespace sympnet::detail {
namespace {

double log_root_mean(double sum_of_squares, std::size_t count) {
  constexpr double least_square = 1e-32;
  return std::log10(sum_of_squares / static_cast<double>(count) + least_square) / 2;
}

double fitted_start_score(const Split& split, const Model& model, std::size_t steps) {
  const Dataset& all = split.all;
  steps = std::min(steps, typical_steps(all));
  std::vector<Window> windows =
      windows_of(all, steps, std::min(2 * all.pair_count(), split.options.noisy_rows) / steps);
  const Array starts = fit_starts(model, all, windows, split.scales);
  for (std::size_t i = 0; i < windows.size(); ++i) windows[i].start = &starts(i, 0);
  double sum = 0;
  follow_windows(model, all, windows, [&](std::size_t i, std::size_t k, auto state) {
    sum += split.square_error(state, windows[i].state(k));
  });
  return log_root_mean(sum, steps * windows.size());
}

class HeldOutRollouts : public Criterion {
 public:
  HeldOutRollouts(const Split& split, const FitOptions& options)
      : split_(split), options_(options) {
    const ValidationOptions& rules = split.options;
    const std::size_t steps =
        std::clamp<std::size_t>(2 * typical_steps(split.validation()) / 3, 1, rules.short_steps);
    const std::size_t values =
        rules.short_values / std::max(split.scales.size(), rules.short_rollouts / 2);
    short_ = windows_of(split.validation(), steps, std::max(rules.short_rollouts, values / steps));
  }

  double score(const Model& model) const override {
    const double near = short_score(model);
    if (split_.approaches().empty() || options_.without.contains("long-rollouts")) return near;
    return (near + long_score(model)) / 2;
  }

  double ranking(const Model& model) const override {
    if (split_.approaches().empty() || options_.without.contains("size-penalty"))
      return score(model);
    return score(model) + split_.options.size_exponent *
                              std::log10(static_cast<double>(1 + model.parameters().size()));
  }

  double quick_score(const Model& model) const override {
    return log_root_mean(std::pow(split_.step_error(model, split_.validation()), 2), 1);
  }

  double least_gain(double) const override { return split_.options.least_gain; }
  double clear_gain() const override { return options_.search.clear_gain; }
  bool fits_starts() const override { return false; }

 private:
  /// Step k has the weight 1/k, so that each doubling of the horizon counts alike.
  double short_score(const Model& model) const {
    std::vector<double> squares(short_[0].steps + 1);
    follow_windows(model, split_.all, short_, [&](std::size_t i, std::size_t k, auto state) {
      squares[k] += split_.square_error(state, short_[i].state(k));
    });
    double sum = 0, weights = 0;
    for (std::size_t k = 1; k < squares.size(); ++k) {
      sum += log_root_mean(squares[k], short_.size()) / static_cast<double>(k);
      weights += 1 / static_cast<double>(k);
    }
    return sum / weights;
  }

  /// Rollouts from the held-out ends back through the training rows, judged on their last part. A
  /// model can learn its way from a start that it trained on, and yet be unstable beside that way.
  /// Planetary orbits need this: without it their forecasts blow up. Backward, friction would
  /// magnify every error.
  double long_score(const Model& model) const {
    const std::vector<Window>& windows = split_.approaches();
    const bool backward = !model.dynamics.damping;
    double sum = 0;
    std::size_t count = 0;
    Follower(model, split_.all, windows.size(), backward)
        .follow(windows, [&](std::size_t i, std::size_t k, auto state) {
          if ((backward ? k : windows[i].steps - k) >=
              windows[i].steps / split_.options.held_out_part)
            return;
          sum += split_.square_error(state, windows[i].state(k));
          ++count;
        });
    return log_root_mean(sum, count);
  }

  const Split& split_;
  const FitOptions& options_;
  std::vector<Window> short_;
};

/// Where only independent noise is left, the likelihood tells models apart that forecasts cannot.
/// The held-out rows are too few for that. So all rows count, and each parameter costs what it
/// could gain by fitting the noise, as in Akaike's criterion.
class ThroughNoise : public Criterion {
 public:
  ThroughNoise(const Split& split, const SearchOptions& options)
      : split_(split), options_(options) {}

  double score(const Model& model) const override {
    const auto [near, far] = split_.options.noisy_steps;
    const double share = static_cast<double>(model.parameters().size()) /
                         static_cast<double>(split_.all.pair_count() * split_.scales.size());
    return (fitted_start_score(split_, model, near) + fitted_start_score(split_, model, far)) / 2 +
           share / std::log(10.0);
  }

  double least_gain(double) const override { return split_.options.least_noisy_gain; }
  double clear_gain() const override { return options_.shooting.clear_gain; }
  bool fits_starts() const override { return true; }

 private:
  const Split& split_;
  const SearchOptions& options_;
};

/// Forecasts from histories, on the held-out rows and, since those are short, over longer times on
/// all rows. Each parameter costs what it could gain by fitting noise, as in Schwarz's criterion.
class FromHistories : public Criterion {
 public:
  FromHistories(const Split& split, const SearchOptions& options)
      : split_(split), options_(options), deviations_(observed_deviations(split.all)) {
    const std::size_t radian =
        std::max<std::size_t>(rows_per_radian(split.all) / split.all.stride, 1);
    for (const Dataset* data : {&split.validation(), &split.all})
      plans_.push_back(
          plan_forecasts(*data, radian, options.shooting, options.shooting.horizon_radians));
  }

  double score(const Model& model) const override {
    double sum = 0;
    for (const ForecastPlan& plan : plans_)
      sum += mean_log_error(forecast_errors(model, split_.all, plan, deviations_, false).errors);
    const auto readings = static_cast<double>(split_.all.pair_count() * deviations_.size());
    return sum / static_cast<double>(plans_.size()) +
           static_cast<double>(model.parameters().size()) * std::log10(readings) / (2 * readings);
  }

  double least_gain(double score) const override {
    return score < options_.shooting.fine_score ? split_.options.least_gain
                                                : options_.shooting.least_gain;
  }
  double clear_gain() const override { return options_.shooting.clear_gain; }
  bool fits_starts() const override { return true; }

 private:
  /// Each forecast counts alike, and so do its first sixteenth, its first quarter and its whole.
  /// Outliers are clipped. So is a forecast that is merely lost, but not one that blows up.
  static double mean_log_error(const Array& errors) {
    constexpr double outlier = 4, lost = 1, least_error = 1e-15;
    const std::size_t horizon = errors.shape(1), m = errors.shape(2);
    double sum = 0, count = 0;
    for (std::size_t w = 0; w < errors.shape(0); ++w) {
      for (const std::size_t steps : {(horizon + 15) / 16, (horizon + 3) / 4, horizon}) {
        std::vector<double> own(&errors(w, 0, 0), &errors(w, 0, 0) + steps * m);
        const double limit = outlier * magnitude_quantile(own, 0.95);
        for (double& error : own) error = std::clamp(error, -limit, limit);
        const double size = root_mean_square(own);
        if (std::isnan(size)) continue;
        sum += std::log10(size > 3 * lost ? size : std::clamp(size, least_error, lost));
        ++count;
      }
    }
    return count > 0 ? sum / count : INFINITY;
  }

  const Split& split_;
  const SearchOptions& options_;
  std::vector<double> deviations_;
  std::vector<ForecastPlan> plans_;
};

}  // namespace

std::unique_ptr<Criterion> make_criterion(const Split& split, const FitOptions& options,
                                          bool noisy) {
  if (split.all.measured()) return std::make_unique<FromHistories>(split, options.search);
  if (noisy) return std::make_unique<ThroughNoise>(split, options.search);
  return std::make_unique<HeldOutRollouts>(split, options);
}

double excess_over_noise(const Split& split, const Model& model, std::span<const double> noise) {
  return std::pow(10, fitted_start_score(split, model, split.options.noisy_steps[1])) /
         noise_level(noise, split.scales);
}

}  // namespace sympnet::detail
