#pragma once

#include <optional>

#include "fit/windows.hpp"

namespace sympnet::detail {

struct Verdict {
  double score;                  // About log10 of the normalised error, so lower is better.
  std::vector<double> forecast;  // States from rollouts that run far beyond the data.
};

/// Holds out about a seventh of the data, and scores models by their rollouts there.
class Judge {
 public:
  /// `dataset` must outlive the judge.
  explicit Judge(const Dataset& dataset);
  Judge(const Judge&) = delete;
  Judge& operator=(const Judge&) = delete;

  const Dataset& training() const { return training_; }

  /// None if there are too few rows to spare any; scores then come from the training rows.
  const std::optional<Dataset>& held_out() const { return held_out_; }

  Verdict judge(const Model& model) const;

  /// How far apart the forecasts of two models run, on the scale of a score.
  double disagreement(const Verdict& a, const Verdict& b) const;

 private:
  bool hold_out_trajectories();
  void hold_out_tails();

  double capped_square(std::span<const double> a, std::span<const double> b) const;
  double short_rollout_score(const Model& model) const;
  double long_rollout_score(const Model& model) const;
  Verdict far_rollouts(const Model& model) const;

  const Dataset& all_;
  Dataset training_;
  std::optional<Dataset> held_out_;
  std::vector<double> deviations_;
  std::vector<Window> short_;
  std::vector<Window> long_;  // These end in a held-out tail.
};

}  // namespace sympnet::detail
