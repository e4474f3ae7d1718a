#pragma once

#include <span>
#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

/// Consecutive states of a trajectory, from row `first` on.
struct Window {
  const Trajectory* trajectory;
  std::size_t first;
  std::size_t steps;

  std::span<const double> state(std::size_t k) const {
    const std::size_t size = trajectory->states.shape(1);
    return {trajectory->states.data() + (first + k) * size, size};
  }

  /// The length of step k, or `even_step` if the data have no times.
  double step(std::size_t k, double even_step) const {
    const std::vector<double>& times = trajectory->times;
    return times.empty() ? even_step : times[first + k + 1] - times[first + k];
  }
};

/// The windows of exactly `steps` steps: all, or at most `most` of them spread over the data.
std::vector<Window> windows_of(const Dataset& dataset, std::size_t steps, std::size_t most = 0);

/// Each trajectory as one window.
std::vector<Window> whole_windows(const Dataset& dataset);

std::size_t longest_steps(const Dataset& dataset);

/// The most steps such that half of all pairs lie in trajectories at least that long.
std::size_t typical_steps(const Dataset& dataset);

/// The states and times of `window` as a trajectory of their own.
Trajectory copy_of(const Window& window);

/// Throws unless `dataset` has pairs, of the dimension and steps that `model` takes.
void require_compatible(const Model& model, const Dataset& dataset);

/// Rolls `model` out over each window, and calls visit(window's index, k, predicted state k) for
/// k = 1, 2, … in turn.
void follow_windows(
    const Model& model, const Dataset& dataset, std::span<const Window> windows,
    const std::function<void(std::size_t, std::size_t, std::span<const double>)>& visit);

}  // namespace sympnet::detail
