#pragma once

#include <optional>
#include <sympnet/nn/train.hpp>
#include <sympnet/symplectic/model.hpp>

namespace sympnet {

namespace detail {
class Stepper;
}

struct PredictOptions {
  /// Positive. Default: the model's. Only an S-HNN or a variable-step SympNet takes another.
  std::optional<double> step;
  bool backward = false;                 ///< Steps by the exact inverse.
  Precision precision = Precision::f64;  ///< Of a SympNet; an S-HNN integrates in float64.
};

/// A model compiled for stepping one state or a batch, in the user's units. A state that blows up
/// stays not finite from then on.
class Predictor {
 public:
  /// `starts` is one state or n × 2d.
  Predictor(const Model& model, const Array& starts, const PredictOptions& options = {});
  Predictor(Predictor&&) noexcept;
  Predictor& operator=(Predictor&&) noexcept;
  ~Predictor();

  /// Starts again, from as many states as before.
  void restart(const Array& starts);

  /// Takes one step and returns the states, valid until the next call.
  const Array& advance();

  /// The current states and the `steps` after them: (steps + 1) × 2d, or n × (steps + 1) × 2d.
  Array rollout(std::size_t steps);

  /// The time that a step takes, negative if backward.
  double step() const { return step_; }

 private:
  std::unique_ptr<detail::Stepper> stepper_;
  Array states_;
  double step_;
};

/// Predictor(model, starts, options).rollout(steps).
Array rollout(const Model& model, const Array& starts, std::size_t steps,
              const PredictOptions& options = {});

/// A rollout of one state, with times from 0. Throws an Error that names the step if it blows up.
Trajectory predict(const Model& model, const Array& x0, std::size_t steps,
                   const PredictOptions& options = {});

}  // namespace sympnet
