#pragma once

#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

/// The rows on which a model is judged.
struct Evidence {
  const Dataset& all;
  /// Both or neither: those that it was trained on, and the others.
  const Dataset* training = nullptr;
  const Dataset* held_out = nullptr;
  std::vector<double> noise;  ///< If that is known already.
};

Verdict judge(const Model& model, const Evidence& evidence);

struct Findings {
  double held_error;   ///< The rollout error on the rows that the baselines forecast.
  double unexplained;  ///< The worst error beyond noise and chaos.
  std::string best_baseline;
  bool noisy;
};

/// Says from its errors whether a fit is poor, and why.
void conclude_verdict(Verdict& verdict, const Findings& findings);

}  // namespace sympnet::detail
