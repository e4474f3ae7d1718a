#include "evaluate/histories.hpp"

#include <algorithm>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/nn/detail/robust_deviation.hpp>
#include <sympnet/symplectic/metrics.hpp>

#include "data/records.hpp"
#include "evaluate/observer.hpp"

namespace sympnet::detail {
namespace {

bool has_most_readings(const Window& window, std::size_t first, std::size_t rows) {
  std::size_t seen = 0;
  for (std::size_t k = first; k < first + rows; ++k)
    seen += std::isnan(window.readings(k)[0]) ? 0 : 1;
  return 3 * seen >= rows;
}

/// Each reading as a linear function of the last ones, and of the inputs around it.
class Autoregression {
 public:
  Autoregression(const Dataset& training, std::size_t lags, std::span<const double> deviations,
                 std::size_t inputs)
      : lags_(lags), deviations_(deviations) {
    constexpr std::size_t most_rows = 4000;
    const std::size_t m = deviations.size();
    for (std::size_t i = 0; i < inputs; ++i)
      input_scales_.push_back(column_moments(training, &Record::inputs, i).second);
    std::vector<double> terms, next;
    for (const Window& window : windows_of(training, lags, most_rows)) {
      const Array rows = filled(window);
      const std::vector<double> own = terms_at(rows, window, lags);
      terms.insert(terms.end(), own.begin(), own.end());
      next.insert(next.end(), &rows(lags, 0), &rows(lags, 0) + m);
    }
    noise.assign(m, 1);
    if (next.empty()) return;
    const std::size_t count = next.size() / m;
    const Array a = make_array({count, terms.size() / count}, terms),
                b = make_array({count, m}, next);
    weights_ = ridge_solution(a, b, 1e-13);
    if (!weights_) return;
    const Array left = transposed(added(product(a, *weights_), b, -1));
    for (std::size_t c = 0; c < m; ++c)
      noise[c] = robust_deviation({&left(c, 0), &left(c, 0) + count});
  }

  /// The window's rows in deviations, with those from `history` on forecast.
  Array forecast(const Window& window, std::size_t history) const {
    Array rows = filled(window);
    for (std::size_t k = history; k <= window.steps; ++k) {
      const std::vector<double> terms = terms_at(rows, window, k);
      std::copy_n(&rows(k - 1, 0), rows.shape(1), &rows(k, 0));
      if (weights_)
        gemv(true, terms.size(), rows.shape(1), 1, weights_->data(), rows.shape(1), terms.data(), 0,
             &rows(k, 0));
    }
    return rows;
  }

  std::vector<double> noise;

 private:
  Array filled(const Window& window) const {
    Array rows = zeros({window.steps + 1, deviations_.size()});
    std::vector<double> times;
    for (std::size_t k = 0; k <= window.steps; ++k) {
      times.push_back(static_cast<double>(k));
      for (std::size_t c = 0; c < deviations_.size(); ++c)
        rows(k, c) = window.readings(k)[c] / deviations_[c];
    }
    interpolate_blanks(rows, times);
    for (double& value : rows.storage()) value = std::isnan(value) ? 0 : value;
    return rows;
  }

  std::vector<double> terms_at(const Array& rows, const Window& window, std::size_t k) const {
    std::vector<double> terms(&rows(k - lags_, 0), &rows(k - lags_, 0) + lags_ * rows.shape(1));
    terms.push_back(1);
    for (std::size_t j = k - lags_; j <= k; ++j) {
      for (std::size_t i = 0; i < input_scales_.size(); ++i)
        terms.push_back(window.record->inputs(window.row(j), i) / input_scales_[i]);
    }
    return terms;
  }

  std::size_t lags_;
  std::span<const double> deviations_;
  std::vector<double> input_scales_;
  std::optional<Array> weights_;
};

}  // namespace

ForecastPlan plan_forecasts(const Dataset& data, std::size_t radian, const ShootingOptions& options,
                            double horizon_radians) {
  const auto rows = [&](double phase) {
    return static_cast<std::size_t>(phase * static_cast<double>(radian));
  };
  const std::size_t length = typical_steps(data) + 1;
  const std::size_t history =
      std::min(std::max(rows(options.history_radians), options.history_rows),
               std::max(length / 3, std::min<std::size_t>(length / 2, 4)));
  // A part of the rest is left, so that forecasts can begin at many places.
  const std::size_t rest = length - history;
  return plan_forecasts(data, history, std::min(rest - rest / 4, rows(horizon_radians)), options);
}

ForecastPlan plan_forecasts(const Dataset& data, std::size_t history, std::size_t horizon,
                            const ShootingOptions& options) {
  const std::size_t count = std::clamp(options.forecast_rows / (history + horizon),
                                       options.fewest_forecasts, options.most_forecasts);
  ForecastPlan plan{history, horizon, windows_of(data, history + horizon - 1, count)};
  std::vector<Window> sound = plan.windows;
  std::erase_if(sound, [&](const Window& w) {
    return !has_most_readings(w, 0, history) || !has_most_readings(w, history, horizon);
  });
  if (!sound.empty()) plan.windows = std::move(sound);
  return plan;
}

ForecastErrors forecast_errors(const Model& model, const Dataset& data, const ForecastPlan& plan,
                               std::span<const double> deviations, bool with_variances) {
  const Observer observer(model);
  Observer::Fitted fitted = observer.fit(model, data, plan.windows, plan.history);
  Readings& readings = fitted.readings;
  const std::size_t m = deviations.size(), rows = plan.history + plan.horizon;
  // The start has taken up some of the noise.
  const double free =
      1 - static_cast<double>(model.state_size()) / static_cast<double>(plan.history * m);
  ForecastErrors found{zeros({plan.windows.size(), plan.horizon, m})};
  std::vector<double> units(m);
  for (std::size_t c = 0; c < m; ++c) {
    units[c] = std::abs(observer.columns()[c].unit.scale) / deviations[c];
    readings.noise[c] /= std::sqrt(std::max(free, 0.25));
    found.noise.push_back(readings.noise[c] * units[c]);
  }
  const Array observed = observer.follow(model, fitted).observed;
  Array variances;
  if (with_variances) {
    variances = observer.shooter()->start_variances(model.parameters().values(), readings,
                                                    fitted.starts, plan.history);
    found.start_variances = found.errors;
  }
  for (std::size_t j = 0; j < found.errors.size(); ++j) {
    const std::size_t i =
        (j / (plan.horizon * m) * rows + plan.history) * m + j % (plan.horizon * m);
    found.errors.data()[j] = readings.error(i, observed.data()[i]) * units[j % m];
    if (with_variances)
      found.start_variances.data()[j] = variances.data()[i] * units[j % m] * units[j % m];
  }
  return found;
}

ForecastErrors linear_forecast_errors(const Dataset& training, const ForecastPlan& plan,
                                      std::span<const double> deviations, std::size_t inputs) {
  constexpr std::size_t most_terms = 16;
  const std::size_t m = deviations.size();
  const Autoregression regression(training,
                                  std::min(plan.history, std::max<std::size_t>(most_terms / m, 2)),
                                  deviations, inputs);
  ForecastErrors found{zeros({plan.windows.size(), plan.horizon, m}), {}, regression.noise};
  for (std::size_t w = 0; w < plan.windows.size(); ++w) {
    const Array rows = regression.forecast(plan.windows[w], plan.history);
    for (std::size_t i = 0; i < plan.horizon * m; ++i) {
      const std::size_t k = plan.history + i / m, c = i % m;
      const double seen = plan.windows[w].readings(k)[c] / deviations[c];
      found.errors(w, i / m, c) =
          std::isnan(seen) ? NAN : std::fmin(std::abs(rows(k, c) - seen), Readings::lost_error);
    }
  }
  return found;
}

double root_mean_square(std::span<const double> errors) {
  double sum = 0, count = 0;
  for (const double error : errors) {
    if (std::isnan(error)) continue;
    sum += error * error;
    ++count;
  }
  return count > 0 ? std::sqrt(sum / count) : NAN;
}

}  // namespace sympnet::detail
