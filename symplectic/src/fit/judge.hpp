#pragma once

#include <optional>

#include "evaluate/windows.hpp"

namespace sympnet::detail {

/// Holds out about a seventh of the data, and scores models by their rollouts there.
class Judge {
 public:
  /// `dataset` must outlive the judge.
  explicit Judge(const Dataset& dataset);
  Judge(const Judge&) = delete;
  Judge& operator=(const Judge&) = delete;

  /// With the angles unwrapped, if the model has them.
  const Dataset& training(const Model& model) const {
    return model.dynamics.angles.empty() ? training_ : unwrapped_;
  }

  /// Replaces the training rows, of data without angles.
  void train_on(Dataset rows) { training_ = std::move(rows); }

  /// None if there are too few rows to spare any; scores then come from the training rows.
  const std::optional<Dataset>& held_out() const { return held_out_; }
  const Dataset& judged_rows() const { return held_out_ ? *held_out_ : training_; }
  bool holds_out_whole_trajectories() const { return held_out_ && long_.empty(); }
  const std::vector<double>& scales() const { return deviations_; }

  /// About log10 of a normalised error, so lower is better.
  double score(const Model& model) const;

  /// The score by which rivals are ranked. It may include a penalty for size.
  double ranking_score(const Model& model) const;

  /// For each of several rivals, best first, the mean log10 distance of its forecast beyond the
  /// data from the others'. Models that fit a few orbits alike drift off them in different ways,
  /// so the one that dissents least is likely the nearest to the truth. All 0 under noise, or if
  /// whole orbits are held out.
  std::vector<double> dissent(std::span<const Model> rivals, std::size_t threads) const;

  /// A cheaper score, and the least fall in it that is worth a larger model.
  double quick_score(const Model& model) const;
  double least_gain() const { return noisy() ? 5e-4 : 0.1; }

  double step_error(const Model& model, const Dataset& rows) const;

  /// A training loss that only a rollout that has blown up can reach.
  double absurd_loss(const Model& model) const;

  /// Looks for noise in what `best` leaves unexplained. Any `rival` must find about as much, since
  /// a model's own errors can look like noise. True if that changes how models are judged.
  bool notice_noise(const Model& best, const Model* rival);

  /// Judges as for this noise, which an earlier search noticed, if it is not empty.
  void assume_noise(std::vector<double> noise) {
    noisy_ = !noise.empty();
    noise_ = std::move(noise);
  }

  /// As estimate_noise gives it. The data are noisy if it is more than the rounding of print.
  const std::vector<double>& noise() const { return noise_; }
  bool noisy() const { return noisy_; }

  /// The error over long windows from fitted starts, as a multiple of the noise.
  double excess_over_noise(const Model& model) const;

 private:
  void hold_out_if(const std::function<bool(std::size_t trajectory)>& held);
  bool hold_out_conditions();
  bool hold_out_trajectories();
  void hold_out_tails();

  double capped_square(std::span<const double> a, std::span<const double> b) const;
  double short_rollout_score(const Model& model) const;
  double long_rollout_score(const Model& model) const;
  std::vector<std::vector<double>> forecast(const Model& model) const;
  double fitted_start_score(const Model& model, std::size_t steps) const;
  double level_of(std::span<const double> noise) const;
  double noisy_score(const Model& model) const;

  const Dataset& all_;
  Dataset training_, unwrapped_;
  std::optional<Dataset> held_out_;
  std::vector<double> deviations_, noise_;
  bool noisy_ = false;
  std::vector<Window> short_;
  std::vector<Window> long_;  // These end in a held-out tail.
};

}  // namespace sympnet::detail
