#pragma once

#include "evaluate/windows.hpp"

namespace sympnet::detail {

/// In deviations. Less noise than this is the rounding of print.
inline constexpr double printed_rounding = 1e-6;

/// Of a state whose start can be fitted.
inline constexpr std::size_t most_fitted_entries = 24;

/// The root mean square of `noise`, in `deviations`; 0 if it is empty.
double noise_level(std::span<const double> noise, std::span<const double> deviations);

/// The deviation of independent noise in each entry, in the user's units, if that rather than the
/// model makes up the one-step error. Otherwise empty. A step forward to a state and a step back to
/// it both miss it by its own noise, whereas an error of the model has opposite signs in the two.
std::vector<double> estimate_noise(const Model& model, const Dataset& dataset,
                                   std::span<const double> deviations);

/// For each window, the start from which the model passes closest to all of its states, by
/// Gauss–Newton steps: windows × entries.
Array fit_starts(const Model& model, const Dataset& dataset, std::span<const Window> windows,
                 std::span<const double> deviations);

}  // namespace sympnet::detail
