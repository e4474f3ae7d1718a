#pragma once

// Models that keep no structure. Each reads the scaled state, the conditions, the phase of a drive
// and any uneven step, and sees an angle by its sine and cosine.

#include "forecasts.hpp"

namespace sympnet::accuracy {

/// The change over a step by least squares, of the degree that does best on held-out pairs.
Forecaster fit_polynomial(const Dataset& data);

/// A polynomial vector field, whose Runge–Kutta flow is fitted to the pairs. None for a map.
std::optional<Forecaster> fit_polynomial_field(const Dataset& data);

/// Two hidden layers of 32 tanh units, trained by Adam and then L-BFGS.
Forecaster fit_mlp(const Dataset& data, std::uint64_t seed);

}  // namespace sympnet::accuracy
