#pragma once

#include <functional>

#include "trials.hpp"

namespace sympnet::accuracy {

/// A hidden state is fitted to so many first rows.
inline constexpr std::size_t history_rows = 30;

/// Predicts all of a trajectory from its first row, or from its history.
using Forecaster = std::function<Array(const Trajectory&)>;

Forecaster model_forecaster(const Model& model);

/// For each true trajectory, the normalised error after each step, with angles compared on the
/// circle.
std::vector<std::vector<double>> step_errors(const Trial& trial, const Forecaster& forecast);

std::string error_text(double error);

}  // namespace sympnet::accuracy
