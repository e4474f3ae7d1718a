#pragma once

#include <functional>
#include <sympnet/nn/parameters.hpp>

namespace sympnet {

/// The mean of (prediction − target)² over the entries of one sample.
Var mse(const Var& prediction, const Var& target);

/// A function of the weights and of one sample of each data array.
using SampleFunction = std::function<Var(const Weights&, const std::vector<Var>& sample)>;

namespace detail {

/// With several steps, the data are a start and then a control and a target for each step, and
/// `function` maps (state, control, target) to next state − target.
struct Residuals {
  SampleFunction function;
  std::size_t steps = 1;
};

}  // namespace detail

/// What a trainer minimises: the mean of `loss` over the samples.
struct Objective {
  SampleFunction loss;      ///< One number for each sample.
  std::vector<Array> data;  ///< Each has the samples on its first axis.
  detail::Residuals residuals;
};

/// The mean square of `residual`. Levenberg–Marquardt needs this or the next form.
Objective least_squares(SampleFunction residual, std::vector<Array> data);

/// The next state, from a state and what controls the step, such as its length.
using StepFunction = std::function<Var(const Weights&, const Var& state, const Var& control)>;

/// The mean square error of repeating `step` from `starts` (samples × n). Step k takes
/// controls[k] (samples first) and should reach targets[k] (samples × n).
Objective rollout_least_squares(StepFunction step, Array starts, std::vector<Array> controls,
                                std::vector<Array> targets);

}  // namespace sympnet
