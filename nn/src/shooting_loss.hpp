#pragma once

#include <cmath>
#include <sympnet/nn/shooting.hpp>

#include "method.hpp"

namespace sympnet::detail {

/// The Objective::loss of multiple shooting.
struct ShootingLoss {
  std::shared_ptr<const Shooter> shooter;
  std::shared_ptr<const Readings> readings;

  [[noreturn]] Var operator()(const Weights&, const std::vector<Var>&) const;
};

MethodFactory make_multiple_shooting;

/// The pseudo-Huber loss: r² up to about this many deviations, and linear beyond.
inline constexpr double huber_knee = 3;

inline double huber_cost(double r) {
  return 2 * r * r / (1 + std::sqrt(1 + r * r / (huber_knee * huber_knee)));
}

/// What a residual and its derivatives are multiplied by, for a Gauss–Newton step on that loss.
inline double huber_factor(double r) {
  return 1 / std::sqrt(std::sqrt(1 + r * r / (huber_knee * huber_knee)));
}

/// States are of a size of about 1, so a start that nothing pins down is within about this.
inline constexpr double start_spread = 3;

}  // namespace sympnet::detail
