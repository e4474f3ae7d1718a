#include "search/split.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/metrics.hpp>

#include "data/turns.hpp"
#include "evaluate/moments.hpp"

namespace sympnet::detail {

Split::Split(const Dataset& dataset, const ValidationOptions& rules)
    : all(dataset), options(rules), scales(deviations(dataset)) {
  if (!hold_out_conditions() && !hold_out_trajectories()) {
    hold_out_stretches(std::array{1.0});
    if (!held_out_rows_are_typical()) hold_out_stretches(options.blocks);
  }
  if (validation().trajectories.empty()) held_out_.reset();
  unwrapped_ = unwrapped(training_, dataset.dynamics.angles);
}

void Split::hold_out_if(const std::function<bool(std::size_t)>& held) {
  training_ = with_windows(all, {});
  held_out_ = training_;
  for (std::size_t i = 0; i < all.trajectories.size(); ++i) {
    Dataset& part = held(i) ? *held_out_ : training_;
    part.trajectories.push_back(all.trajectories[i]);
    if (all.measured()) part.records.push_back(all.records[i]);
  }
}

/// A family is wanted between the values in its data, so whole inner values are held out.
bool Split::hold_out_conditions() {
  const std::set distinct = distinct_conditions(all);
  if (distinct.size() < options.fewest_conditions) return false;
  const std::vector<Window> wholes = whole_windows(all);
  const std::size_t part = options.held_out_part;
  hold_out_if([&](std::size_t i) {
    const std::span<const double> own = wholes[i].conditions();
    const auto place = static_cast<std::size_t>(
        std::distance(distinct.begin(), distinct.find({own.begin(), own.end()})));
    return place % part == part / 2 && place + 1 < distinct.size();
  });
  return 2 * training_.pair_count() >= all.pair_count();
}

/// A few trajectories each explore a region of their own, so none of those can be spared whole.
bool Split::hold_out_trajectories() {
  const std::size_t part = options.held_out_part;
  hold_out_if([&](std::size_t i) { return i % part == part / 2; });
  const bool many = all.trajectories.size() >= 2 * part || typical_steps(all) < part;
  // Trajectories of unequal lengths may miss the share, by up to a factor of about 3 down or 2 up.
  const std::size_t pairs = all.pair_count() - training_.pair_count();
  return many && (3 * part - 1) * pairs >= all.pair_count() && part / 2 * pairs <= all.pair_count();
}

/// The stretches begin at these parts of each trajectory, or as late as they can.
void Split::hold_out_stretches(std::span<const double> places) {
  std::vector<Window> kept, held;
  approaches_.clear();
  for (const Window& whole : whole_windows(all)) {
    const std::size_t length = whole.steps / (options.held_out_part * places.size());
    std::size_t next = 0;
    for (const double place : length > 0 ? places : places.first(0)) {
      const std::size_t first = std::min(
          static_cast<std::size_t>(place * static_cast<double>(whole.steps)), whole.steps - length);
      if (first > next) kept.push_back(whole.part(next, first - next));
      held.push_back(whole.part(first, length));
      next = first + length;
      const std::size_t steps = std::min(next, options.long_steps);
      if (approaches_.size() < options.long_rollouts)
        approaches_.push_back(whole.part(next - steps, steps));
    }
    if (next < whole.steps) kept.push_back(whole.part(next, whole.steps - next));
  }
  training_ = with_windows(all, kept);
  held_out_ = with_windows(all, held);
}

/// The end of a ring-down is not. Short trajectories have no room for other stretches.
bool Split::held_out_rows_are_typical() const {
  if (typical_steps(all) < options.held_out_part * options.held_out_part * options.blocks.size())
    return true;
  const double ratio = resting_error(validation(), scales) / resting_error(training_, scales);
  return !(std::max(ratio, 1 / ratio) > options.untypical_motion);
}

double Split::square_error(std::span<const double> predicted, std::span<const double> truth) const {
  thread_local std::vector<double> aligned;
  aligned.assign(predicted.begin(), predicted.end());
  align_angles(aligned, truth, all.dynamics.angles);
  const double error = std::min(normalized_error(aligned, truth, scales), options.lost_error);
  return error * error;
}

double Split::step_error(const Model& model, const Dataset& rows) const {
  const std::vector<Window> pairs =
      windows_of(rows, 1, std::max(options.long_rollouts, options.step_values / scales.size()));
  double sum = 0;
  follow_windows(model, rows, pairs, [&](std::size_t i, std::size_t, auto state) {
    sum += square_error(state, pairs[i].state(1));
  });
  return std::sqrt(sum / static_cast<double>(pairs.size()));
}

}  // namespace sympnet::detail
