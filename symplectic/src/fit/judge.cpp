#include "fit/judge.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/detail/parallel.hpp>
#include <sympnet/symplectic/metrics.hpp>

#include "data/turns.hpp"
#include "evaluate/measurement_noise.hpp"
#include "model/stepper.hpp"

namespace sympnet::detail {
namespace {

constexpr std::size_t held_out_part = 7;

/// Past this an error says only that the rollout is lost, and a blow-up must not hide all else.
constexpr double lost_error = 10;

double log_root_mean(double sum_of_squares, std::size_t count) {
  return std::log10(sum_of_squares / static_cast<double>(count) + 1e-32) / 2;
}

Dataset emptied(const Dataset& dataset) {
  return {{}, dataset.names, dataset.sampling, dataset.step, 0, dataset.dynamics, dataset.stride};
}

}  // namespace

Judge::Judge(const Dataset& dataset) : all_(dataset), deviations_(deviations(dataset)) {
  if (!hold_out_conditions() && !hold_out_trajectories()) hold_out_tails();
  if (held_out_->trajectories.empty()) held_out_.reset();
  unwrapped_ = unwrapped(training_, dataset.dynamics.angles);
  const Dataset& judged = judged_rows();
  const std::size_t steps = std::clamp<std::size_t>(2 * typical_steps(judged) / 3, 1, 100);
  short_ = windows_of(
      judged, steps,
      std::max<std::size_t>(32, std::min<std::size_t>(2048, 32768 / deviations_.size()) / steps));
}

void Judge::hold_out_if(const std::function<bool(std::size_t)>& held) {
  training_ = emptied(all_);
  held_out_ = training_;
  for (std::size_t i = 0; i < all_.trajectories.size(); ++i) {
    (held(i) ? *held_out_ : training_).trajectories.push_back(all_.trajectories[i]);
  }
}

/// A family is wanted between the values in its data, so whole inner values are held out.
bool Judge::hold_out_conditions() {
  const std::set distinct = distinct_conditions(all_);
  if (distinct.size() < 5) return false;
  const std::vector<Window> wholes = whole_windows(all_);
  hold_out_if([&](std::size_t i) {
    const std::span<const double> own = wholes[i].conditions();
    const auto place = static_cast<std::size_t>(
        std::distance(distinct.begin(), distinct.find({own.begin(), own.end()})));
    return place % held_out_part == held_out_part / 2 && place + 1 < distinct.size();
  });
  return 2 * training_.pair_count() >= all_.pair_count();
}

bool Judge::hold_out_trajectories() {
  hold_out_if([](std::size_t i) { return i % held_out_part == held_out_part / 2; });
  // A few trajectories each explore a region of their own, so none can be spared whole.
  const std::size_t pairs = all_.pair_count() - training_.pair_count();
  const bool many =
      all_.trajectories.size() >= 2 * held_out_part || typical_steps(all_) < held_out_part;
  return many && 20 * pairs >= all_.pair_count() && 3 * pairs <= all_.pair_count();
}

void Judge::hold_out_tails() {
  constexpr std::size_t longest_rollout = 1000, most_rollouts = 64;
  training_ = emptied(all_);
  held_out_ = training_;
  for (const Window& whole : whole_windows(all_)) {
    const std::size_t tail = whole.steps / held_out_part;
    training_.trajectories.push_back(copy_of(whole.part(0, whole.steps - tail)));
    if (tail == 0) continue;
    held_out_->trajectories.push_back(copy_of(whole.part(whole.steps - tail, tail)));
    const std::size_t steps = std::min(whole.steps, longest_rollout);
    if (long_.size() < most_rollouts) long_.push_back(whole.part(whole.steps - steps, steps));
  }
}

double Judge::capped_square(std::span<const double> a, std::span<const double> b) const {
  thread_local std::vector<double> aligned;
  aligned.assign(a.begin(), a.end());
  align_angles(aligned, b, all_.dynamics.angles);
  const double error = std::min(normalized_error(aligned, b, deviations_), lost_error);
  return error * error;
}

/// Step k has the weight 1/k, so that each doubling of the horizon counts alike.
double Judge::short_rollout_score(const Model& model) const {
  std::vector<double> squares(short_[0].steps + 1);
  follow_windows(model, all_, short_, [&](std::size_t i, std::size_t k, auto state) {
    squares[k] += capped_square(state, short_[i].state(k));
  });
  double sum = 0, weights = 0;
  for (std::size_t k = 1; k < squares.size(); ++k) {
    sum += log_root_mean(squares[k], short_.size()) / static_cast<double>(k);
    weights += 1 / static_cast<double>(k);
  }
  return sum / weights;
}

/// Rollouts from the held-out ends back through the training rows, judged on their last part. A
/// model can learn its way from a start that it trained on, and yet be unstable beside that way.
/// Backward, friction would magnify every error.
double Judge::long_rollout_score(const Model& model) const {
  const bool backward = !model.dynamics.damping;
  double sum = 0;
  std::size_t count = 0;
  Follower(model, all_, long_.size(), backward)
      .follow(long_, [&](std::size_t i, std::size_t k, auto state) {
        if ((backward ? k : long_[i].steps - k) >= long_[i].steps / held_out_part) return;
        sum += capped_square(state, long_[i].state(k));
        ++count;
      });
  return log_root_mean(sum, count);
}

double Judge::fitted_start_score(const Model& model, std::size_t steps) const {
  steps = std::min(steps, typical_steps(all_));
  std::vector<Window> windows =
      windows_of(all_, steps, std::min<std::size_t>(2 * all_.pair_count(), 4096) / steps);
  const Array starts = fit_starts(model, all_, windows, deviations_);
  for (std::size_t i = 0; i < windows.size(); ++i) windows[i].start = &starts(i, 0);
  double sum = 0;
  follow_windows(model, all_, windows, [&](std::size_t i, std::size_t k, auto state) {
    sum += capped_square(state, windows[i].state(k));
  });
  return log_root_mean(sum, steps * windows.size());
}

/// The held-out rows are too few to tell models apart through the noise. So all rows count, and
/// each parameter costs what it could gain by fitting the noise, as in Akaike's criterion.
double Judge::noisy_score(const Model& model) const {
  const double share = static_cast<double>(model.parameters().size()) /
                       static_cast<double>(all_.pair_count() * deviations_.size());
  return (fitted_start_score(model, 12) + fitted_start_score(model, 100)) / 2 +
         share / std::log(10.0);
}

double Judge::level_of(std::span<const double> noise) const {
  return normalized_error(noise, std::vector<double>(noise.size()), deviations_);
}

double Judge::excess_over_noise(const Model& model) const {
  return std::pow(10, fitted_start_score(model, 100)) / level_of(noise_);
}

double Judge::score(const Model& model) const {
  if (noisy_) return noisy_score(model);
  const double near = short_rollout_score(model);
  if (long_.empty()) return near;  // Held-out orbits show how it fares off its own.
  return (near + long_rollout_score(model)) / 2;
}

/// Held-out tails lie on the training orbits, where spare parameters can mimic forces from outside
/// the state, and then drift. So there the error counts √parameters times.
double Judge::ranking_score(const Model& model) const {
  const auto size = static_cast<double>(1 + model.parameters().size());
  return score(model) + (noisy_ || long_.empty() ? 0 : std::log10(size) / 2);
}

/// A few states of rollouts that go on from the held-out ends, three times as long as the data.
std::vector<std::vector<double>> Judge::forecast(const Model& model) const {
  constexpr std::size_t laps = 3, states_per_lap = 16;
  Dataset ahead = emptied(all_);
  for (const Window& window : long_) ahead.trajectories.push_back(copy_of(window));
  const std::vector<Window> windows = whole_windows(ahead);
  Follower follower(model, all_, windows.size());
  std::vector<std::vector<double>> states;
  for (std::size_t lap = 0; lap < laps; ++lap) {
    for (std::size_t i = 0; i < windows.size(); ++i) {  // Each lap starts where the last ended.
      Trajectory& trajectory = ahead.trajectories[i];
      std::ranges::copy(windows[i].state(windows[i].steps), trajectory.states.data());
      const double duration = windows[i].time(windows[i].steps) - windows[i].time(0);
      for (double& time : trajectory.times) time += duration;
    }
    follower.follow(windows, [&](std::size_t i, std::size_t k, auto state) {
      const std::size_t left = windows[i].steps - k;
      if (left % (1 + windows[i].steps / states_per_lap) == 0)
        states.emplace_back(state.begin(), state.end());
      if (left == 0) std::ranges::copy(state, &ahead.trajectories[i].states(k, 0));
    });
  }
  return states;
}

std::vector<double> Judge::dissent(std::span<const Model> rivals, std::size_t threads) const {
  std::vector<double> means(rivals.size());
  if (noisy_ || long_.empty() || rivals.size() < 3) return means;
  std::vector<std::vector<std::vector<double>>> forecasts(rivals.size());
  parallel_for(rivals.size(), threads, [&](std::size_t i) { forecasts[i] = forecast(rivals[i]); });
  // To agree more closely than the best model fits the data says only that two are twins.
  const double least_square = std::pow(100, score(rivals[0]));
  for (std::size_t i = 0; i < rivals.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      double sum = 0;
      for (std::size_t k = 0; k < forecasts[i].size(); ++k)
        sum += least_square + capped_square(forecasts[i][k], forecasts[j][k]);
      const double share =
          log_root_mean(sum, forecasts[i].size()) / static_cast<double>(rivals.size() - 1);
      means[i] += share;
      means[j] += share;
    }
  }
  return means;
}

double Judge::step_error(const Model& model, const Dataset& rows) const {
  const std::vector<Window> pairs =
      windows_of(rows, 1, std::max<std::size_t>(64, 8000 / deviations_.size()));
  double sum = 0;
  follow_windows(model, rows, pairs, [&](std::size_t i, std::size_t, auto state) {
    sum += capped_square(state, pairs[i].state(1));
  });
  return std::sqrt(sum / static_cast<double>(pairs.size()));
}

double Judge::quick_score(const Model& model) const {
  return noisy_ ? noisy_score(model) : std::log10(step_error(model, judged_rows()) + 1e-15);
}

double Judge::absurd_loss(const Model& model) const {
  const Scaling scaling = spelled_out(model.scaling, deviations_.size());
  const double size =
      normalized_error(deviations_, std::vector<double>(deviations_.size()), scaling.scale);
  return std::pow(100 * lost_error * size, 2);
}

bool Judge::notice_noise(const Model& best, const Model* rival) {
  constexpr double rounding_of_print = 1e-6;
  constexpr std::size_t most_entries = 24;  // Of a state whose start can be fitted.
  std::vector<double> noise = estimate_noise(best, all_, deviations_);
  const double level = noise.empty() ? 0 : level_of(noise);
  // What a better model explains was no rounding.
  if (!noisy_ && !noise_.empty() && 2 * level < level_of(noise_)) noise_.clear();
  if (noise.empty()) return false;
  if (rival != nullptr) {
    const std::vector<double> theirs = estimate_noise(*rival, all_, deviations_);
    if (theirs.empty() || std::abs(std::log(level_of(theirs) / level)) > 0.2) return false;
  }
  if (level > rounding_of_print && noise.size() > most_entries) return false;
  noise_ = std::move(noise);
  return level > rounding_of_print && !std::exchange(noisy_, true);
}

}  // namespace sympnet::detail
