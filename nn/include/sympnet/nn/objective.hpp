#pragma once

#include <functional>
#include <optional>
#include <sympnet/nn/loss.hpp>
#include <sympnet/nn/parameters.hpp>

namespace sympnet {

/// A function of the weights and of one sample of each data array.
using SampleFunction = std::function<Var(const Weights&, const std::vector<Var>& sample)>;

/// What a trainer minimises: the mean of `loss` over the samples.
struct Objective {
  SampleFunction loss;      ///< One number for each sample.
  std::vector<Array> data;  ///< Each has the samples on its first axis. There may be none.

  /// Other samples of the same arrays. The iterate with the least loss on them is kept.
  std::vector<Array> validation;
  /// The parameters that stay as they are, by name or by a shell pattern such as "0.*".
  std::vector<std::string> frozen;
};

/// The mean square of `residual`. Levenberg–Marquardt needs the loss of this or the next form, as
/// it is: a penalty goes into `residual` as further entries.
Objective least_squares(SampleFunction residual, std::vector<Array> data = {});

/// The next state, from a state and what controls the step, such as its length.
using StepFunction = std::function<Var(const Weights&, const Var& state, const Var& control)>;

/// The mean square error of repeating `step` from `starts` (samples × n). Step k takes
/// controls[k] (samples first) and should reach targets[k] (samples × n).
Objective rollout_least_squares(StepFunction step, Array starts, std::vector<Array> controls,
                                std::vector<Array> targets);

/// The same with another loss of each state and its target.
Objective rollout_objective(StepFunction step, Loss loss, Array starts, std::vector<Array> controls,
                            std::vector<Array> targets);

/// `objective` with the mean Σ wₙ·lossₙ / Σ wₙ, for one wₙ ≥ 0 of each sample. Those of validation
/// count alike, unless they have weights too.
Objective weighted(Objective objective, const Array& weights,
                   const std::optional<Array>& of_validation = {});

}  // namespace sympnet
