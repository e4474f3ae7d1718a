#pragma once

// Forecasts from histories all through a data set, by which measured data judge a model.

#include <sympnet/symplectic/metrics.hpp>
#include <sympnet/symplectic/search_options.hpp>

#include "evaluate/windows.hpp"

namespace sympnet::detail {

/// Windows whose first `history` rows fix a start, and whose other rows are then forecast.
struct ForecastPlan {
  std::size_t history, horizon;
  std::vector<Window> windows;
};

/// `radian` is in steps. The plan does not depend on any model, so scores can be compared.
ForecastPlan plan_forecasts(const Dataset& data, std::size_t radian, const ShootingOptions& options,
                            double horizon_radians);
ForecastPlan plan_forecasts(const Dataset& data, std::size_t history, std::size_t horizon,
                            const ShootingOptions& options);

/// Both arrays are windows × horizon × observed. All is in the given deviations.
struct ForecastErrors {
  Array errors;           ///< NaN where nothing was read.
  Array start_variances;  ///< That the noise in a history leaves; empty unless asked for.
  std::vector<double> noise;
};

ForecastErrors forecast_errors(const Model& model, const Dataset& data, const ForecastPlan& plan,
                               std::span<const double> deviations, bool with_variances);

/// The same by a regression on earlier readings, and on the first `inputs` inputs, fitted to
/// `training`. Its noise is what one step of that leaves.
ForecastErrors linear_forecast_errors(const Dataset& training, const ForecastPlan& plan,
                                      std::span<const double> deviations, std::size_t inputs);

/// Of those that are not NaN.
double root_mean_square(std::span<const double> errors);

}  // namespace sympnet::detail
