#pragma once

#include <sympnet/symplectic/fit.hpp>

#include "figures/figure.hpp"

namespace sympnet::cli {

/// The figures "prediction" and "error" of a fit of measured data: forecasts from histories.
std::vector<figures::Figure> forecast_plots(const FitResult& result, const Dataset& dataset);

}  // namespace sympnet::cli
