#pragma once

#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

/// Of each entry of a state. One that never changes has a deviation of exactly 0.
struct Moments {
  std::vector<double> mean, deviation;
};

Moments moments_of(const Array& states);

/// Those of an angle are taken within half a turn of its mean direction.
Moments moments_of(const Dataset& dataset);

/// `deviations` with the largest of its half of the state, or 1, in place of each that is zero but
/// for rounding.
std::vector<double> without_zero_deviations(std::vector<double> deviations);

/// The normalised one-step error of predicting that nothing moves. `scales` default to the
/// deviations.
double resting_error(const Dataset& dataset, std::vector<double> scales = {});

}  // namespace sympnet::detail
