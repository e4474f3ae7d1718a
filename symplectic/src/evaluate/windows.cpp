#include "evaluate/windows.hpp"
#include "data/records.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>

#include "data/turns.hpp"
#include "model/model_names.hpp"
#include "model/stepper.hpp"

namespace sympnet::detail {

std::vector<Window> windows_of(const Dataset& dataset, std::size_t steps, std::size_t most) {
  std::vector<Window> all;
  for (const Window& whole : whole_windows(dataset)) {
    Window window = whole.part(0, steps);
    for (; window.row(steps) < whole.trajectory->states.shape(0); ++window.first)
      all.push_back(window);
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
    windows.push_back({&trajectory, 0, (trajectory.states.shape(0) - 1) / dataset.stride,
                       dataset.stride, dataset.state_size(), nullptr,
                       dataset.measured() ? &dataset.records.at(windows.size()) : nullptr});
  }
  return windows;
}

std::set<std::vector<double>> distinct_conditions(const Dataset& dataset) {
  std::set<std::vector<double>> values;
  for (const Window& whole : whole_windows(dataset))
    values.emplace(whole.conditions().begin(), whole.conditions().end());
  return values;
}

std::size_t longest_steps(const Dataset& dataset) {
  return std::ranges::max(whole_windows(dataset), {}, &Window::steps).steps;
}

std::size_t typical_steps(const Dataset& dataset) {
  std::vector<Window> windows = whole_windows(dataset);
  std::ranges::sort(windows, std::greater<>(), &Window::steps);
  std::size_t total = 0, pairs = 0;
  for (const Window& window : windows) total += window.steps;
  for (const Window& window : windows) {
    pairs += window.steps;
    if (2 * pairs >= total) return window.steps;
  }
  return 0;
}

Trajectory copy_of(const Window& window) {
  const std::size_t rows = window.steps * window.stride + 1,
                    width = window.trajectory->states.shape(1);
  Trajectory copy{make_array({rows, width}, {window.state(0).data(), rows * width})};
  if (const std::vector<double>& times = window.trajectory->times; !times.empty()) {
    copy.times.assign(times.begin() + window.first, times.begin() + window.first + rows);
  }
  return copy;
}

Dataset with_windows(const Dataset& dataset, std::span<const Window> windows) {
  Dataset result{{}, dataset.names,    dataset.sampling, dataset.step,
                 0,  dataset.dynamics, dataset.stride};
  result.reversed = dataset.reversed;
  for (const Window& window : windows) {
    result.trajectories.push_back(copy_of(window));
    if (window.record != nullptr)
      result.records.push_back(rows_of(*window.record, window.first, window.steps + 1));
  }
  return result;
}

Array scaled_states(const Scaling& scaling, std::span<const Window> windows, std::size_t k) {
  Array states = zeros({windows.size(), scaling.scale.size()});
  double* out = states.data();
  for (const Window& window : windows) {
    const double* state = k == 0 && window.start != nullptr ? window.start : window.state(k).data();
    for (std::size_t e = 0; e < scaling.scale.size(); ++e) {
      *out++ = (state[e] - scaling.center[e]) / scaling.scale[e];
    }
  }
  return states;
}

void require_compatible(const Model& model, const Dataset& dataset) {
  if (dataset.stride == 0) fail("the stride must be at least 1");
  const std::vector<std::string>& conditions = model.dynamics.conditions;
  if (dataset.dynamics.conditions != conditions) {
    fail("the model takes the conditions ({}), but the data have ({})", fmt::join(conditions, ", "),
         fmt::join(dataset.dynamics.conditions, ", "));
  }
  if (model.dynamics.period > 0 && dataset.sampling == Sampling::map) {
    fail("the model is driven, so the data need times");
  }
  if (dataset.dynamics.inputs != model.dynamics.inputs ||
      dataset.dynamics.observed != model.dynamics.observed)
    fail(
        "the data observe other things than the model does, or have other inputs; read them with "
        "read_dataset_for");
  if (dataset.pair_count() == 0) fail("the data hold no pair of consecutive states");
  for (const auto& [states, times] : dataset.trajectories) {
    if (states.dimension() != 2 || states.size() == 0 ||
        states.shape(1) != model.state_size() + conditions.size()) {
      fail("the model takes states of {} entries, but the data have shape {}", model.state_size(),
           to_string(shape_of(states)));
    }
    if (!times.empty() && times.size() != states.shape(0)) {
      fail("a trajectory has {} states and {} times", states.shape(0), times.size());
    }
  }
  if (!std::ranges::is_sorted(model_order(model, dataset.names))) {
    fail(
        "the model takes the state {}, but the data are in the order {}; read them with "
        "read_dataset_for",
        fmt::join(column_names(model).state, ", "), fmt::join(dataset.names.state, ", "));
  }
  if (model.sampling == Sampling::map && dataset.sampling == Sampling::map && model.step != 1 &&
      dataset.step != 1 && model.step != dataset.step) {
    fail("a step of the model counts {} in {}, but one of the data {}", model.step,
         model.names.time, dataset.step);
  }
  if (dataset.sampling == Sampling::variable_step && !takes_any_step(model)) {
    fail("the data have uneven steps, but the model has a fixed one");
  }
  // Data without times are taken to follow the model's step, and a map to take the data's.
  if (dataset.sampling != Sampling::map && model.sampling != Sampling::map) {
    require_step(model, dataset.step);
  }
}

Follower::Follower(const Model& model, const Dataset& dataset, std::size_t count, bool backward)
    : batch_(std::clamp<std::size_t>(count, 1, 64)),
      size_(model.state_size()),
      uneven_(dataset.sampling == Sampling::variable_step),
      backward_(backward),
      angles_(dataset.dynamics.angles) {
  for (Angle angle : model.dynamics.angles) {  // These data may be wrapped, whatever its own were.
    angle.low = 0;
    if (within_one_turn(dataset, angle)) angles_.push_back(angle);
  }
  PredictOptions options{.backward = backward};
  if (!uneven_) options.step = dataset.sampling == Sampling::map ? model.step : dataset.step;
  stepper_ = make_stepper(model, batch_, options);
}

Follower::~Follower() = default;

void Follower::follow(std::span<const Window> windows, const Visit& visit) {
  // Longest first, so that the windows of a batch end at about the same time.
  std::vector<std::size_t> order(windows.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater<>(),
                           [&](std::size_t i) { return windows[i].steps; });
  const auto after = [&](const Window& window, std::size_t taken) {
    return backward_ ? window.steps - taken : taken;
  };
  std::vector<double> states(batch_ * size_), steps(batch_);
  for (std::size_t first = 0; first < windows.size(); first += batch_) {
    const std::span<const std::size_t> picked =
        std::span(order).subspan(first, std::min(batch_, windows.size() - first));
    for (std::size_t n = 0; n < batch_; ++n) {
      const Window& window = windows[picked[n % picked.size()]];
      const std::size_t k = after(window, 0);
      std::copy_n(window.start != nullptr ? window.start : window.state(k).data(), size_,
                  &states[n * size_]);
      stepper_->set_context(n, window.time(k), window.conditions());
    }
    stepper_->set(states.data(), size_);
    for (std::size_t k = 0; k < windows[picked[0]].steps; ++k) {
      for (std::size_t n = 0; uneven_ && n < batch_; ++n) {
        const Window& window = windows[picked[n % picked.size()]];
        steps[n] = k < window.steps
                       ? std::abs(window.time(after(window, k + 1)) - window.time(after(window, k)))
                       : 0;
      }
      if (uneven_) stepper_->set_steps(steps);
      stepper_->advance();
      stepper_->get(states.data(), size_);
      for (std::size_t n = 0; n < picked.size() && k < windows[picked[n]].steps; ++n) {
        const std::size_t reached = after(windows[picked[n]], k + 1);
        const std::span<double> state(&states[n * size_], size_);
        align_angles(state, windows[picked[n]].state(reached), angles_);
        visit(picked[n], reached, state);
      }
    }
  }
}

}  // namespace sympnet::detail
