#pragma once

#include "evaluate/region.hpp"

namespace sympnet::detail {

/// Forecasts, step by step against the data and against the signal's own size. That size is the
/// distance from the mean of the data, so the quiet end of a ring-down counts as much as its start.
class PartErrors {
 public:
  /// Follows `model` over `windows` of `data`, which must all outlive this.
  PartErrors(const Model& model, const Dataset& data, const Region& region,
             std::vector<Window> windows);

  /// The steps are sorted by the signal's size into a few parts. This is the largest root mean
  /// square error of a part over its size, after `allowance` is taken off each error in quadrature.
  double worst(double allowance = 0) const;

  /// Ends each forecast where a twin from a nudged start parts from it far faster than linearly. A
  /// forecast that leaves the data is kept whole: that is an instability of the model, not chaos.
  void end_at_chaos();

 private:
  const Model& model_;
  const Dataset& data_;
  const Region& region_;
  std::vector<Window> windows_;
  std::vector<std::vector<double>> errors_;  // Of each forecast's steps, from the first on.
};

}  // namespace sympnet::detail
