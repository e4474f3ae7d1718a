#pragma once

#include <sympnet/autodiff/plan.hpp>

#include "analysis/subject.hpp"
#include "model/step_map.hpp"

namespace sympnet::detail {

/// Steps states, each with a tangent that the exact Jacobian carries along.
class TangentStepper {
 public:
  TangentStepper(const Subject& subject, std::size_t count);

  /// One step of length `step` from times[n]. `states` are count × size in the user's units, and
  /// `tangents` the same in the region's.
  void advance(std::span<double> states, std::span<double> tangents, std::span<const double> times,
               double step);

  /// About what one state's step takes, by a count of operations and so the same on any machine.
  double seconds() const { return seconds_; }

 private:
  Plan<double> compile();

  const Subject& subject_;
  std::size_t count_, size_;
  Scaling scaling_;
  StepMap map_;
  double seconds_ = 0;
  Plan<double> plan_;
};

}  // namespace sympnet::detail
