#pragma once

#include "figures/figure.hpp"
#include "reproduce/study.hpp"

namespace sympnet::paper {

/// Entry `column` of each of the states × 2d.
std::vector<double> column_of(const Array& states, std::size_t column);

/// The seed of one model that has the least test MSE, which is the one that the paper plots.
struct Champion {
  std::string title, color;
  Model model;
};

/// One for each model that has a run on `problem` that did not diverge.
std::vector<Champion> champions_of(const Study& study, const std::string& problem,
                                   figures::Palette& palette);

/// A true trajectory and each champion's prediction of it, with time counted from its start.
class Comparison {
 public:
  /// `truth` is states × 2d, `step` apart.
  Comparison(const std::vector<Champion>& champions, System system, Array truth, double step);

  const Array& truth() const { return truth_; }
  const Array& prediction(std::size_t champion) const { return predictions_[champion]; }

  /// The first step at which all models but the best are `distance` from the truth, or the last.
  std::size_t parting_step(double distance) const;

  /// One entry of the state over the `steps` steps that end with step `last`.
  figures::Panel positions(std::size_t column, const std::string& label, std::size_t last,
                           std::size_t steps) const;

  /// The Euclidean distance from the true state.
  figures::Panel errors() const;

  /// Over the first `steps` steps. A model whose energy runs away is named in the title instead.
  figures::Panel energy(std::size_t steps) const;

 private:
  std::vector<double> distances(std::size_t champion) const;

  /// Adds `values` from step `first` to step `last`, as those of a champion or else of the truth.
  void add_curve(figures::Panel& panel, const Champion* champion, const std::vector<double>& values,
                 std::size_t first, std::size_t last) const;

  const std::vector<Champion>& champions_;
  System system_;
  Array truth_;
  double step_;
  std::vector<Array> predictions_;
};

/// How the truth is drawn everywhere: wide and pale, under the predictions.
figures::Series truth_series(std::vector<double> x, std::vector<double> y);

}  // namespace sympnet::paper
