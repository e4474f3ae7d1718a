#include "fit/judge.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/metrics.hpp>
#include <sympnet/symplectic/predict.hpp>

namespace sympnet::detail {
namespace {

constexpr std::size_t held_out_part = 7;

/// Past this an error says only that the rollout is lost, and a blow-up must not hide all else.
constexpr double lost_error = 10;

double log_root_mean(double sum_of_squares, std::size_t count) {
  return std::log10(sum_of_squares / static_cast<double>(count) + 1e-32) / 2;
}

Dataset emptied(const Dataset& dataset) {
  return {{}, dataset.names, dataset.sampling, dataset.step};
}

}  // namespace

Judge::Judge(const Dataset& dataset) : all_(dataset), deviations_(deviations(dataset)) {
  if (!hold_out_trajectories()) hold_out_tails();
  if (held_out_->trajectories.empty()) held_out_.reset();
  const Dataset& judged = held_out_ ? *held_out_ : training_;
  const std::size_t steps = std::clamp<std::size_t>(2 * typical_steps(judged) / 3, 1, 100);
  short_ = windows_of(judged, steps, std::max<std::size_t>(64, 2048 / steps));
}

bool Judge::hold_out_trajectories() {
  training_ = emptied(all_);
  held_out_ = training_;
  for (std::size_t i = 0; i < all_.trajectories.size(); ++i) {
    const bool held = i % held_out_part == held_out_part / 2;
    (held ? *held_out_ : training_).trajectories.push_back(all_.trajectories[i]);
  }
  // A few trajectories each explore a region of their own, so none can be spared whole.
  const std::size_t pairs = held_out_->pair_count();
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
    training_.trajectories.push_back(copy_of({whole.trajectory, 0, whole.steps - tail}));
    if (tail == 0) continue;
    held_out_->trajectories.push_back(copy_of({whole.trajectory, whole.steps - tail, tail}));
    const std::size_t steps = std::min(whole.steps, longest_rollout);
    if (long_.size() < most_rollouts)
      long_.push_back({whole.trajectory, whole.steps - steps, steps});
  }
}

double Judge::capped_square(std::span<const double> a, std::span<const double> b) const {
  const double error = std::min(normalized_error(a, b, deviations_), lost_error);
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

/// Rollouts that run through the training rows, judged where they reach the held-out ones.
double Judge::long_rollout_score(const Model& model) const {
  double sum = 0;
  std::size_t count = 0;
  follow_windows(model, all_, long_, [&](std::size_t i, std::size_t k, auto state) {
    if (k + long_[i].steps / held_out_part <= long_[i].steps) return;
    sum += capped_square(state, long_[i].state(k));
    ++count;
  });
  return log_root_mean(sum, count);
}

/// One orbit says nothing of stability across it, and an instability may take longer to show than
/// the data last. So this follows a true state and its prediction far beyond the data: how far they
/// drift apart is what the model's own errors will grow to.
Verdict Judge::far_rollouts(const Model& model) const {
  constexpr std::size_t snapshots = 20;
  const std::size_t steps = std::holds_alternative<Hnn>(model.net) ? 20 : 2000;
  const std::size_t size = deviations_.size(), count = std::min<std::size_t>(short_.size(), 16);
  std::vector<Window> picked;
  for (std::size_t n = 0; n < count; ++n) picked.push_back(short_[short_.size() * n / count]);
  Array starts = zeros({2 * count, size});
  follow_windows(model, all_, picked, [&](std::size_t n, std::size_t k, auto predicted) {
    std::ranges::copy(picked[n].state(k), starts.data() + 2 * n * size);
    std::ranges::copy(predicted, starts.data() + (2 * n + 1) * size);
  });
  if (!std::ranges::all_of(starts.storage(), [](double x) { return std::isfinite(x); })) {
    return {std::log10(lost_error), std::vector<double>(snapshots * count * size, NAN)};
  }
  Predictor predictor(model, starts);
  std::vector<double> forecast;
  double sum = 0;
  for (std::size_t k = 0; k < steps; ++k) {
    const double* states = predictor.advance().data();
    for (std::size_t n = 0; n < count; ++n, states += 2 * size) {
      sum += capped_square({states, size}, {states + size, size});
      if ((k + 1) % (steps / snapshots) == 0)
        forecast.insert(forecast.end(), states, states + size);
    }
  }
  return {log_root_mean(sum, steps * count), std::move(forecast)};
}

Verdict Judge::judge(const Model& model) const {
  const double near = short_rollout_score(model);
  Verdict verdict = far_rollouts(model);
  verdict.score = (near + (long_.empty() ? near : long_rollout_score(model)) + verdict.score) / 3;
  return verdict;
}

double Judge::disagreement(const Verdict& a, const Verdict& b) const {
  const std::size_t size = deviations_.size(), count = a.forecast.size() / size;
  double sum = 0;
  for (std::size_t first = 0; first < a.forecast.size(); first += size) {
    sum += log_root_mean(capped_square({&a.forecast[first], size}, {&b.forecast[first], size}), 1);
  }
  return sum / static_cast<double>(count);
}

}  // namespace sympnet::detail
