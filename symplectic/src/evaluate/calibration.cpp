#include "evaluate/calibration.hpp"

#include <algorithm>
#include <sympnet/nn/detail/robust_deviation.hpp>

#include "data/records.hpp"
#include "evaluate/histories.hpp"

namespace sympnet::detail {
namespace {

/// What noise and the start leave unexplained in the steps up to 1, 2, 4, …. It never falls.
std::vector<std::vector<double>> drift_in(const ForecastErrors& found,
                                          std::span<const double> deviations) {
  constexpr double least_share = 0.1;
  const std::size_t horizon = found.errors.shape(1);
  std::vector<std::vector<double>> drift;
  // A last stretch that is less than half there would pass for a full one.
  for (std::size_t end = 1; 3 * end / 4 <= horizon; end *= 2) {
    std::vector<double> own = drift.empty() ? std::vector<double>(deviations.size()) : drift.back();
    for (std::size_t c = 0; c < own.size(); ++c) {
      std::vector<double> errors, starts;
      for (std::size_t w = 0; w < found.errors.shape(0); ++w) {
        for (std::size_t k = end / 2; k < std::min(end, horizon); ++k) {
          errors.push_back(found.errors(w, k, c));
          starts.push_back(found.start_variances(w, k, c));
        }
      }
      const double total = std::pow(robust_deviation(std::move(errors)), 2),
                   noise = std::pow(found.noise[c], 2);
      const double left = total - noise - magnitude_quantile(std::move(starts), 0.5);
      own[c] = std::max(
          own[c], deviations[c] * std::sqrt(std::max(left, least_share * least_share * noise)));
    }
    drift.push_back(std::move(own));
  }
  return drift;
}

std::vector<double> normalized_errors_in(const ForecastErrors& found,
                                         const Calibration& calibration,
                                         std::span<const double> deviations) {
  const std::size_t m = deviations.size();
  std::vector<double> ratios;
  for (std::size_t i = 0; i < found.errors.size(); ++i) {
    const double unit = deviations[i % m], error = std::abs(found.errors.data()[i]) * unit;
    if (!std::isnan(error))
      ratios.push_back(error / foreseen_deviation(calibration, i % m,
                                                  i / m % found.errors.shape(1) + 1,
                                                  found.start_variances.data()[i] * unit * unit));
  }
  std::ranges::sort(ratios);
  return ratios;
}

}  // namespace

Calibration calibrated(const Model& model, const Dataset& all, const Dataset* held_out,
                       const ShootingOptions& options) {
  constexpr std::size_t percent = 100;
  const std::vector<double> deviations = observed_deviations(all);
  const std::size_t radian = std::max<std::size_t>(rows_per_radian(all) / all.stride, 1);
  const auto errors_in = [&](const Dataset& data) {
    return forecast_errors(model, data,
                           plan_forecasts(data, radian, options, options.horizon_radians),
                           deviations, true);
  };
  const ForecastErrors found = errors_in(all);
  Calibration calibration{model.calibration.history, found.noise, drift_in(found, deviations)};
  for (std::size_t c = 0; c < deviations.size(); ++c) calibration.noise[c] *= deviations[c];
  const std::vector<double> ratios = normalized_errors_in(found, calibration, deviations);
  if (ratios.empty()) return {calibration.history, calibration.noise};
  double widening = 1;
  if (held_out != nullptr) {
    const double there =
        robust_deviation(normalized_errors_in(errors_in(*held_out), calibration, deviations));
    if (const double here = robust_deviation(ratios); here > 0)
      widening = std::max(there / here, 1.0);
  }
  for (std::size_t i = 0; i <= percent; ++i)
    calibration.quantiles.push_back(widening * ratios[(ratios.size() - 1) * i / percent]);
  return calibration;
}

double foreseen_deviation(const Calibration& calibration, std::size_t column, std::size_t steps,
                          double start_variance) {
  // Entry j stands for about ¾·2ʲ steps. Beyond the last, the drift keeps its power, up to 1.
  const std::vector<std::vector<double>>& drift = calibration.drift;
  const double place = std::max(std::log2(static_cast<double>(steps) / 0.75), 0.0);
  const std::size_t last = drift.size() - 1,
                    below = std::min(static_cast<std::size_t>(place), last);
  const std::size_t upper = std::min(below + 1, last),
                    lower = upper - std::min<std::size_t>(upper, below < last ? 1 : 2);
  double power = upper == lower ? 1
                                : std::log2(drift[upper][column] / drift[lower][column]) /
                                      static_cast<double>(upper - lower);
  if (below == last) power = std::min(power, 1.0);
  const double own = drift[below][column] * std::exp2(power * (place - static_cast<double>(below)));
  return std::sqrt(own * own + std::pow(calibration.noise[column], 2) + start_variance);
}

double band_factor(const Calibration& calibration, double share) {
  const std::vector<double>& quantiles = calibration.quantiles;
  const double place = share * static_cast<double>(quantiles.size() - 1);
  const std::size_t below = std::min(static_cast<std::size_t>(place), quantiles.size() - 2);
  return std::lerp(quantiles[below], quantiles[below + 1], place - static_cast<double>(below));
}

}  // namespace sympnet::detail
