#pragma once

// Error bands. The variance of a forecast is that of the noise, that of its fitted start, and the
// model's own drift. Forecasts of the data give the last, and the quantiles of errors over the sum.

#include <sympnet/symplectic/search_options.hpp>

#include "evaluate/windows.hpp"

namespace sympnet::detail {

/// `held_out` rows, if there are any, widen the bands as far as they are forecast worse.
Calibration calibrated(const Model& model, const Dataset& all, const Dataset* held_out,
                       const ShootingOptions& options);

/// Of one column after `steps` steps, in the user's units, as is `start_variance`.
double foreseen_deviation(const Calibration& calibration, std::size_t column, std::size_t steps,
                          double start_variance);

/// What that is multiplied by, for a band that holds this share of the readings.
double band_factor(const Calibration& calibration, double share);

}  // namespace sympnet::detail
