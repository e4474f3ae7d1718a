#pragma once

// Models that keep no structure. Each maps the scaled state, conditions, phase of the drive and
// any uneven step to the state's change, and sees an angle by its sine and cosine.

#include <functional>
#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::accuracy {

/// Predicts all of a trajectory from its first row.
using Forecaster = std::function<Array(const Trajectory&)>;

/// Least squares, of the degree that does best on every seventh pair, which it does not train on.
Forecaster fit_polynomial(const Dataset& data);

/// Two hidden layers of 32 tanh units, trained by Adam and then L-BFGS.
Forecaster fit_mlp(const Dataset& data, std::uint64_t seed);

}  // namespace sympnet::accuracy
