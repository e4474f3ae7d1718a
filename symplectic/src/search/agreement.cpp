#include "search/agreement.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/detail/parallel.hpp>

namespace sympnet::detail {
namespace {

using SampledStates = std::vector<std::vector<double>>;

/// Some states of rollouts from the held-out ends. Each lap is as long as an approach, and starts
/// where the last one ended.
SampledStates far_forecast(const Split& split, const Model& model) {
  constexpr std::size_t states_per_lap = 16;
  Dataset ahead = with_windows(split.all, split.approaches());
  const std::vector<Window> windows = whole_windows(ahead);
  Follower follower(model, ahead, windows.size());
  SampledStates states;
  for (std::size_t lap = 0; lap < split.options.far_laps; ++lap) {
    for (std::size_t i = 0; i < windows.size(); ++i) {
      const Window& window = windows[i];
      const double duration = window.time(window.steps) - window.time(0);
      std::ranges::copy(window.state(window.steps), ahead.trajectories[i].states.data());
      for (double& time : ahead.trajectories[i].times) time += duration;
    }
    follower.follow(windows, [&](std::size_t i, std::size_t k, auto state) {
      const std::size_t left = windows[i].steps - k;
      if (left % (1 + windows[i].steps / states_per_lap) == 0)
        states.emplace_back(state.begin(), state.end());
      if (left == 0) std::ranges::copy(state, &ahead.trajectories[i].states(windows[i].row(k), 0));
    });
  }
  return states;
}

}  // namespace

void reward_agreement(const Arena& arena, std::vector<Entry*> entries) {
  const Split& split = arena.split;
  if (split.approaches().empty() || entries.empty()) return;
  std::ranges::stable_sort(entries, {}, &Entry::score);
  const double worst = entries[0]->score + split.options.rival_margin;
  std::erase_if(entries, [&](const Entry* entry) { return !(entry->score < worst); });
  const std::size_t count = std::min(entries.size(), split.options.most_rivals);
  if (count < 3) return;  // Two cannot outvote each other.

  std::vector<SampledStates> forecasts(count);
  parallel_for(count, arena.options.threads,
               [&](std::size_t i) { forecasts[i] = far_forecast(split, entries[i]->model); });
  // To agree more closely than the best model fits the data says only that two are twins.
  const double least_square = std::pow(100, arena.criterion->score(entries[0]->model));
  std::vector<double> dissent(count);  // The mean over the others of log₁₀ of the RMS distance.
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      double square = least_square;
      for (std::size_t k = 0; k < forecasts[i].size(); ++k) {
        square += split.square_error(forecasts[i][k], forecasts[j][k]) /
                  static_cast<double>(forecasts[i].size());
      }
      for (const std::size_t side : {i, j})
        dissent[side] += std::log10(square) / 2 / static_cast<double>(count - 1);
    }
  }
  std::size_t winner = 0;
  for (std::size_t i = 1; i < count; ++i) {
    if (entries[i]->score + dissent[i] < entries[winner]->score + dissent[winner]) winner = i;
  }
  for (std::size_t i = 0; i < count; ++i) entries[i]->score += dissent[i] - dissent[winner];
}

}  // namespace sympnet::detail
