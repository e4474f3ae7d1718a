#pragma once

#include <sympnet/symplectic/model.hpp>

namespace sympnet {

/// The normalised error up to which a prediction counts as valid, as in the paper.
inline constexpr double valid_error = 0.1;

/// The mean of (a − b)² over all entries.
double mean_squared_error(const Array& a, const Array& b);

/// The standard deviation of each entry of the states. One that never changes takes the largest of
/// its half of the state, or 1, so that errors can be divided by it. In a data set, so does one
/// that only jitters faintly, and an angle's is taken on the circle.
std::vector<double> deviations(const Array& states);
std::vector<double> deviations(const Dataset& dataset);

/// The root mean square of (predicted − truth)/deviations over one state; infinite for a blow-up.
double normalized_error(std::span<const double> predicted, std::span<const double> truth,
                        std::span<const double> deviations);

/// The same for each row of two arrays of states × 2d, by the deviations of `truth`.
std::vector<double> normalized_errors(const Array& predicted, const Array& truth);

/// Of the columns that were observed, which are all of the state unless the data are measured ones.
std::vector<double> observed_deviations(const Dataset& data);

/// Errors are divided by `scales`, which default to observed_deviations(dataset). Measured data are
/// forecast from histories.
Assessment assess(const Model& model, const Dataset& dataset, std::vector<double> scales = {});

/// The verdict on `model` from other data than it was trained on, whose columns go by its names.
Verdict evaluate(const Model& model, const Dataset& dataset);

/// The model's rollout from the first state of each trajectory, through the trajectory's times.
/// With a stride, it holds every stride-th row.
std::vector<Trajectory> retrace(const Model& model, const Dataset& dataset);

}  // namespace sympnet
