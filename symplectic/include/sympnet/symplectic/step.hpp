#pragma once

// One whole step of a model, with its scaling, chart and friction, in the user's units.

#include <sympnet/symplectic/predict.hpp>

namespace sympnet {

struct StepOptions {
  /// Of any sign. Default: the model's, which is the only one that a fixed step or a map takes.
  std::optional<double> step;
  /// A length on the tape, in place of `step`. That still says into how many parts an S-HNN divides
  /// it.
  Var h;
  Var t0;          ///< The time of x, which a driven model needs.
  Var conditions;  ///< A vector in the order of dynamics.conditions, if the model has any.
  bool backward = false;
  /// For a model with inputs: their values, held over the step, or the rows of them from
  /// frame.taps before the step's earlier end to frame.taps after it.
  Var inputs;
};

/// Records the step from x with the weights `w`, which may be a scope among those of other nets.
Var record_step(const Model& model, const Weights& w, const Var& x,
                const StepOptions& options = {});

/// A model for calls that take microseconds, as in a filter or a controller. Each kind of call is
/// compiled once, whatever its step, time and conditions. Threads may share it.
class CompiledModel {
 public:
  explicit CompiledModel(const Model& model);

  /// As rollout(), of one state.
  Array rollout(const Array& x0, std::size_t steps, const PredictOptions& options = {}) const;

  /// As step_jacobian().
  Array jacobian(const Array& states, const PredictOptions& options = {}) const;

 private:
  class Impl;
  std::shared_ptr<Impl> impl_;
};

}  // namespace sympnet
