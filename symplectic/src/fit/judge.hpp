#pragma once

#include <optional>

#include "fit/windows.hpp"

namespace sympnet::detail {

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

  /// About log10 of the normalised error, so lower is better.
  double score(const Model& model) const;

 private:
  bool hold_out_trajectories();
  void hold_out_tails();

  double capped_square(std::span<const double> a, std::span<const double> b) const;
  double short_rollout_score(const Model& model) const;
  double long_rollout_score(const Model& model) const;
  double drift_score(const Model& model) const;

  const Dataset& all_;
  Dataset training_;
  std::optional<Dataset> held_out_;
  std::vector<double> deviations_;
  std::vector<Window> short_;
  std::vector<Window> long_;  // These end in a held-out tail.
};

}  // namespace sympnet::detail
