#pragma once

#include <functional>
#include <sympnet/nn/parameters.hpp>

namespace sympnet {

/// The mean of (prediction − target)² over the entries of one sample.
Var mse(const Var& prediction, const Var& target);

/// A function of the weights and of one sample of each data array.
using SampleFunction = std::function<Var(const Weights&, const std::vector<Var>& sample)>;

/// What a trainer minimises: the mean of `loss` over the samples.
struct Objective {
  SampleFunction loss;      ///< One number for each sample.
  std::vector<Array> data;  ///< Each has the samples on its first axis.
};

/// The mean square of `residual`. Levenberg–Marquardt needs the loss of this or the next form, as
/// it is: a penalty goes into `residual` as further entries.
Objective least_squares(SampleFunction residual, std::vector<Array> data);

/// The next state, from a state and what controls the step, such as its length.
using StepFunction = std::function<Var(const Weights&, const Var& state, const Var& control)>;

/// The mean square error of repeating `step` from `starts` (samples × n). Step k takes
/// controls[k] (samples first) and should reach targets[k] (samples × n).
Objective rollout_least_squares(StepFunction step, Array starts, std::vector<Array> controls,
                                std::vector<Array> targets);

}  // namespace sympnet
