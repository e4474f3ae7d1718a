#pragma once

#include "analysis/basis.hpp"
#include "analysis/sparse_fit.hpp"

namespace sympnet::detail {

/// Fits H so that its flow takes states where a step of the model does. Unlike differences along an
/// orbit, this holds when a step is a large part of a period.
class Shooting {
 public:
  /// `starts` and `ends` are states one after another, and `friction` is the model's γ.
  Shooting(const Subject& subject, const Basis& basis, double friction, std::vector<double> starts,
           std::vector<double> ends);

  /// By how much the flow misses the ends, relative to the steps.
  double error(std::span<const double> coefficients) const;

  /// The field at the starts, in deviations, that the principal logarithm of the best affine map
  /// gives: no mode goes further than half a turn.
  std::optional<Array> linear_field() const;

  /// The same where some mode does, by its sense of rotation; nothing if none does.
  std::optional<Array> long_step_field() const;

  /// Integrates finely enough for that field from now on.
  void take_long_steps() { fineness_ = 3; }

  /// Gauss–Newton steps on these columns.
  std::vector<double> refine(std::vector<double> coefficients, const Columns& columns) const;

  /// The same, on those that matter by the relative `floor`.
  std::vector<double> thinned(std::vector<double> coefficients, const Columns& columns,
                              double floor) const;

 private:
  /// The starts in deviations with a last column of 1, and the matrix that takes those to the ends.
  std::pair<Array, std::optional<Array>> affine_map() const;
  /// The ends less where the flow goes, in deviations; with `slopes`, also how the flow's ends
  /// change with the coefficients.
  Array misses(std::span<const double> coefficients, Array* slopes = nullptr) const;

  const Basis& basis_;
  const Region& region_;
  double friction_, step_, moved_ = 0;
  int fineness_ = 1;
  std::vector<double> starts_, ends_;
};

}  // namespace sympnet::detail
