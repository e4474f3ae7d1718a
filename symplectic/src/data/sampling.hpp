#pragma once

#include <optional>
#include <span>
#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

/// The median of all time steps; the lower one of an even number.
double median_step(std::span<const Trajectory> trajectories);

/// Whether a time step is too long to be a rounded ordinary one.
inline bool is_gap(double step, double median) { return step > 1.55 * median; }

/// Whether the step that ends at times[i] is a pause in uneven sampling: over ten times as long as
/// the median and as the steps on either side.
bool is_pause(std::span<const double> times, std::size_t i, double median);

/// The step of trajectories that are evenly sampled apart from rounding and a few gaps.
std::optional<double> even_step(std::span<const Trajectory> trajectories, double median);

/// For uneven times that may be the jittered stamps of even samples: the data on an even grid,
/// whose rows are `step` apart, or by default as far as fits best. Nothing if some stamp is too far
/// off.
std::optional<Dataset> on_even_grid(const Dataset& data, std::optional<double> step = {});

}  // namespace sympnet::detail
