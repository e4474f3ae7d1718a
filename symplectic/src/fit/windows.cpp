#include "fit/windows.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <sympnet/autodiff/detail/fail.hpp>

#include "model/stepper.hpp"

namespace sympnet::detail {

std::vector<Window> windows_of(const Dataset& dataset, std::size_t steps, std::size_t most) {
  std::vector<Window> all;
  for (const Trajectory& trajectory : dataset.trajectories) {
    for (std::size_t first = 0; first + steps < trajectory.states.shape(0); ++first) {
      all.push_back({&trajectory, first, steps});
    }
  }
  if (most == 0 || most >= all.size()) return all;
  // One from each of `most` equal stretches. Its place there follows the golden ratio, since a
  // fixed place could fall in step with the trajectories' length or period.
  std::vector<Window> picked;
  for (std::size_t i = 0; i < most; ++i) {
    const std::size_t begin = all.size() * i / most;
    const std::size_t end = all.size() * (i + 1) / most;
    const auto length = static_cast<double>(end - begin);
    const double place = std::fmod(static_cast<double>(i) * std::numbers::phi, 1);
    picked.push_back(all[begin + static_cast<std::size_t>(place * length)]);
  }
  return picked;
}

std::vector<Window> whole_windows(const Dataset& dataset) {
  std::vector<Window> windows;
  windows.reserve(dataset.trajectories.size());
  for (const Trajectory& trajectory : dataset.trajectories) {
    windows.push_back({&trajectory, 0, trajectory.states.shape(0) - 1});
  }
  return windows;
}

std::size_t longest_steps(const Dataset& dataset) {
  return std::ranges::max(whole_windows(dataset), {}, &Window::steps).steps;
}

std::size_t typical_steps(const Dataset& dataset) {
  std::vector<Window> windows = whole_windows(dataset);
  std::ranges::sort(windows, std::greater<>(), &Window::steps);
  const std::size_t total = dataset.pair_count();
  std::size_t pairs = 0;
  for (const Window& window : windows) {
    pairs += window.steps;
    if (2 * pairs >= total) return window.steps;
  }
  return 0;
}

Trajectory copy_of(const Window& window) {
  const std::size_t rows = window.steps + 1;
  const std::span<const double> first = window.state(0);
  Trajectory copy{make_array({rows, first.size()}, {first.data(), rows * first.size()})};
  if (const std::vector<double>& times = window.trajectory->times; !times.empty()) {
    copy.times.assign(times.begin() + window.first, times.begin() + window.first + rows);
  }
  return copy;
}

void require_compatible(const Model& model, const Dataset& dataset) {
  if (dataset.pair_count() == 0) fail("the data hold no pair of consecutive states");
  for (const auto& [states, times] : dataset.trajectories) {
    if (states.dimension() != 2 || states.size() == 0 || states.shape(1) != 2 * model.d()) {
      fail("the model takes states of {} entries, but the data have shape {}", 2 * model.d(),
           to_string(shape_of(states)));
    }
    if (!times.empty() && times.size() != states.shape(0)) {
      fail("a trajectory has {} states and {} times", states.shape(0), times.size());
    }
  }
  if (dataset.sampling == Sampling::variable_step && !takes_any_step(model)) {
    fail("the data have uneven steps, but the model has a fixed one");
  }
  // Data without times are taken to follow the model's step, and a map to take the data's.
  if (dataset.sampling != Sampling::map && model.sampling != Sampling::map) {
    require_step(model, dataset.step);
  }
}

void follow_windows(
    const Model& model, const Dataset& dataset, std::span<const Window> windows,
    const std::function<void(std::size_t, std::size_t, std::span<const double>)>& visit) {
  // Longest first, so that the windows of a batch end at about the same time.
  std::vector<std::size_t> order(windows.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater<>(),
                           [&](std::size_t i) { return windows[i].steps; });
  const std::size_t batch = std::min<std::size_t>(windows.size(), 64);
  const std::size_t size = 2 * model.d();
  const bool uneven = dataset.sampling == Sampling::variable_step;
  PredictOptions options;
  if (!uneven) options.step = dataset.sampling == Sampling::map ? model.step : dataset.step;
  const std::unique_ptr<Stepper> stepper = make_stepper(model, batch, options);
  std::vector<double> states(batch * size), steps(batch);
  for (std::size_t first = 0; first < windows.size(); first += batch) {
    const std::span<const std::size_t> picked =
        std::span(order).subspan(first, std::min(batch, windows.size() - first));
    for (std::size_t n = 0; n < batch; ++n) {
      std::ranges::copy(windows[picked[n % picked.size()]].state(0), states.begin() + n * size);
    }
    stepper->set(states.data(), size);
    for (std::size_t k = 0; k < windows[picked[0]].steps; ++k) {
      for (std::size_t n = 0; uneven && n < batch; ++n) {
        const Window& window = windows[picked[n % picked.size()]];
        steps[n] = k < window.steps ? window.step(k, model.step) : 0;
      }
      if (uneven) stepper->set_steps(steps);
      stepper->advance();
      stepper->get(states.data(), size);
      for (std::size_t n = 0; n < picked.size() && k < windows[picked[n]].steps; ++n) {
        visit(picked[n], k + 1, std::span(states).subspan(n * size, size));
      }
    }
  }
}

}  // namespace sympnet::detail
