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

}  // namespace sympnet::detail
