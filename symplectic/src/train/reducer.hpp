#pragma once

#include <sympnet/symplectic/fit.hpp>

namespace sympnet::detail {

/// Takes data to the coordinates of a reduction, and a model of those back to whole states.
class Reducer {
 public:
  /// Finds the basis and the curves in `training`, and keeps the curves only if they do clearly
  /// better on `validation`. Both are parts of `all`.
  Reducer(const Dataset& all, const Dataset& training, const Dataset& validation);

  /// That of a reduced model, for data like `all`.
  Reducer(const Dataset& all, const Model& model);

  bool is_curved() const { return reduction_.basis.shape(0) > modes_; }
  Reducer without_curves() const;

  Dataset reduced(Dataset data) const;
  Model lifted(const Model& core) const;

  double projection_error(const Dataset& validation) const;
  ReductionErrors errors(const Model& core, const Dataset& validation) const;

 private:
  Array scaled_rows(const Dataset& data) const;

  const Dataset& all_;
  std::size_t modes_;
  Scaling scaling_;
  Reduction reduction_;
};

}  // namespace sympnet::detail
