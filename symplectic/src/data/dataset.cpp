#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/dataset.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "data/angles.hpp"
#include "data/dynamics.hpp"
#include "data/measurements.hpp"
#include "data/sampling.hpp"

namespace sympnet {
namespace {

using detail::fail;

void validate_trajectory(const Trajectory& trajectory, std::size_t index, const Trajectory& first,
                         const Dynamics& dynamics) {
  const Shape shape = shape_of(trajectory.states);
  const std::size_t extra = dynamics.conditions.size();
  const bool general = dynamics.coordinates == Coordinates::general;
  if (shape.size() != 2 || shape[1] < extra + 2 || (!general && (shape[1] - extra) % 2 != 0)) {
    fail("trajectory {} has shape {}; it must be states × {}{}", index, to_string(shape),
         general ? "two or more coordinates" : "2d, momenta first",
         extra == 0 ? "" : fmt::format(", with {} more for the conditions", extra));
  }
  if (shape[1] - extra > 2 * limits::large_dimension) {
    fail(
        "trajectory {} has {} degrees of freedom, above the limit of {}; each row must be one "
        "state",
        index, shape[1] / 2, limits::large_dimension);
  }
  if (shape[1] != first.states.shape()[1]) {
    fail(
        "the states of trajectory {} have {} entries, and those of trajectory 0 have {}; all must "
        "come from one system",
        index, shape[1], first.states.shape()[1]);
  }
  const std::vector<double>& times = trajectory.times;
  if (times.size() != (first.times.empty() ? 0 : shape[0])) {
    fail(
        "trajectory {} has {} states and {} times; give every state of every trajectory a time, "
        "or none",
        index, shape[0], times.size());
  }
  for (std::size_t i = 0; i < trajectory.states.size(); ++i) {
    if (const double value = trajectory.states.data()[i]; !std::isfinite(value)) {
      fail("trajectory {}, state {}, entry {}: {} is not finite; correct it or remove the state",
           index, i / shape[1], i % shape[1], value);
    }
  }
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (!std::isfinite(times[i] - times[0])) {
      fail("trajectory {}, state {}: time {} is not finite or too large; correct it", index, i,
           times[i]);
    }
    if (i > 0 && times[i] <= times[i - 1]) {
      fail("trajectory {}, state {}: time goes from {} to {}; it must increase within a trajectory",
           index, i, times[i - 1], times[i]);
    }
  }
}

/// Adds the pieces of `whole` between its gaps that have at least two states.
void add_split_at_gaps(Trajectory whole, double median, Dataset& dataset) {
  const std::size_t count = whole.times.size(), width = whole.states.shape()[1];
  const auto gap_before = [&](std::size_t i) {
    return dataset.sampling == Sampling::fixed_step
               ? detail::is_gap(whole.times[i] - whole.times[i - 1], median)
               : detail::is_pause(whole.times, i, median);
  };
  for (std::size_t start = 0, i = 1; i <= count; ++i) {
    if (i < count && !gap_before(i)) continue;
    if (i - start == count) return dataset.trajectories.push_back(std::move(whole));
    dataset.gaps += i < count;
    if (const std::size_t size = i - start; size > 1) {
      dataset.trajectories.push_back(
          {make_array({size, width}, {whole.states.data() + start * width, size * width}),
           {whole.times.begin() + start, whole.times.begin() + i}});
    }
    start = i;
  }
}

void apply_stride(Dataset& dataset, std::size_t stride) {
  const auto rows = [](const Trajectory& trajectory) { return trajectory.states.shape()[0]; };
  const std::size_t longest = rows(*std::ranges::max_element(dataset.trajectories, {}, rows));
  if (stride == 0 || stride >= longest) {
    fail("the stride is {} rows, but must be from 1 to {}, as the longest trajectory has {} rows",
         stride, longest - 1, longest);
  }
  const std::size_t dropped =
      std::erase_if(dataset.trajectories, [&](const Trajectory& t) { return rows(t) <= stride; });
  if (dropped > 0) {
    dataset.notes.push_back(fmt::format(
        "trajectories too short for one step of {} rows are left out: {}", stride, dropped));
  }
  dataset.stride = stride;
  if (dataset.sampling != Sampling::map) dataset.step *= static_cast<double>(stride);
}

}  // namespace

ColumnNames detail::with_default_names(ColumnNames names, std::size_t width, bool timed) {
  if (names.time.empty()) names.time = timed ? "t" : "step";
  if (names.state.empty()) names.state.resize(width);
  if (names.state.size() != width) {
    fail("there are {} column names for states of {} entries; give one per entry, or none",
         names.state.size(), width);
  }
  const std::size_t d = width / 2;
  for (std::size_t i = 0; i < width; ++i) {
    if (!names.state[i].empty()) continue;
    names.state[i] = i < d ? "p" : "q";
    if (d > 1) names.state[i] += std::to_string(i % d + 1);
  }
  return names;
}

std::size_t Dataset::state_size() const {
  if (trajectories.empty() || trajectories[0].states.dimension() != 2) return names.state.size();
  const std::size_t width = trajectories[0].states.shape()[1];
  return width - std::min(width, dynamics.conditions.size());
}

std::size_t Dataset::pair_count() const {
  std::size_t pairs = 0;
  for (const Trajectory& trajectory : trajectories) {
    const Array& states = trajectory.states;
    if (states.dimension() == 2 && states.shape()[0] > stride) pairs += states.shape()[0] - stride;
  }
  return pairs;
}

Dataset make_dataset(std::vector<Trajectory> trajectories, ColumnNames names) {
  return make_dataset(std::move(trajectories), std::move(names), {});
}

Dataset make_dataset(std::vector<Trajectory> trajectories, ColumnNames names, Dynamics dynamics,
                     std::size_t stride) {
  if (detail::needs_records(dynamics)) {
    if (stride != 1)
      fail(
          "data with inputs or a hidden state take no stride, since every row helps to fit a "
          "start");
    return detail::measured_dataset(std::move(trajectories), std::move(names), std::move(dynamics));
  }
  for (std::size_t i = 0; i < trajectories.size(); ++i) {
    validate_trajectory(trajectories[i], i, trajectories[0], dynamics);
  }
  std::erase_if(trajectories, [](const Trajectory& t) { return t.states.shape()[0] < 2; });
  if (trajectories.empty()) {
    fail("too few states; a training pair takes two consecutive states of one trajectory");
  }
  const bool timed = !trajectories[0].times.empty();
  const std::size_t size = trajectories[0].states.shape()[1] - dynamics.conditions.size();
  if (names.state.empty() && dynamics.coordinates == Coordinates::general) {
    for (std::size_t e = 1; e <= size; ++e) names.state.push_back(fmt::format("x{}", e));
  }
  Dataset dataset{.names = detail::with_default_names(std::move(names), size, timed),
                  .dynamics = std::move(dynamics)};
  if (timed) {
    const double median = detail::median_step(trajectories);
    const std::optional<double> step = detail::even_step(trajectories, median);
    dataset.sampling = step ? Sampling::fixed_step : Sampling::variable_step;
    dataset.step = step.value_or(median);
    for (Trajectory& whole : trajectories) add_split_at_gaps(std::move(whole), median, dataset);
  } else {
    dataset.trajectories = std::move(trajectories);
  }
  detail::require_fitting_dynamics(dataset);
  apply_stride(dataset, stride);
  detail::settle_angles(dataset);
  return dataset;
}

}  // namespace sympnet
