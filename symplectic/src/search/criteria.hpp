#pragma once

#include <memory>
#include <sympnet/symplectic/fit.hpp>

#include "search/split.hpp"

namespace sympnet::detail {

/// How models are compared, and the objective that goes with that. Scores are about log₁₀ of a
/// normalised error, so lower is better.
class Criterion {
 public:
  virtual ~Criterion() = default;

  virtual double score(const Model& model) const = 0;

  /// The score by which candidates are ranked. It may add a penalty for size.
  virtual double ranking(const Model& model) const { return score(model); }

  /// A cheaper score, and the least fall from `score` that is worth a larger model.
  virtual double quick_score(const Model& model) const { return score(model); }
  virtual double least_gain(double score) const = 0;

  /// The least fall in score() that shows a real difference between two searches.
  virtual double clear_gain() const = 0;

  /// Whether trainings fit the starts of their rollouts, in place of taking them from the data.
  virtual bool fits_starts() const = 0;
};

/// Rollouts on the held-out rows, or for `noisy` or measured data forecasts from histories. `split`
/// and `options` must outlive it.
std::unique_ptr<Criterion> make_criterion(const Split& split, const FitOptions& options,
                                          bool noisy);

/// The error over long windows from fitted starts, as a multiple of the noise.
double excess_over_noise(const Split& split, const Model& model, std::span<const double> noise);

/// Below this excess, nothing more can be missing from a model.
inline constexpr double explained_by_noise = 1.1;

}  // namespace sympnet::detail
