#pragma once

// What every way of stepping a model does with the user's options, starts and results.

#include <sympnet/symplectic/predict.hpp>

namespace sympnet::detail {

/// In the model's order. Throws unless `options` give each of its conditions, and no other.
std::vector<double> condition_values(const Model& model, const PredictOptions& options);

/// options.t0. Throws if a driven model lacks it.
double start_time(const Model& model, const PredictOptions& options);

/// How many states `starts` holds. Throws unless the model can take them.
std::size_t count_starts(const Model& model, const Array& starts);

/// `options`, checked, with the step that the model will take.
PredictOptions with_settled_step(const Model& model, PredictOptions options);

/// Wraps the angles that the training data had wrapped, in states of `size` entries.
void wrap_angles(std::span<const Angle> angles, std::span<double> states, std::size_t size);

}  // namespace sympnet::detail
