#pragma once

#include <optional>
#include <sympnet/nn/train.hpp>
#include <sympnet/symplectic/model.hpp>

namespace sympnet {

namespace detail {
class Stepper;

/// Why step k, from the state `before`, gave a state that is not finite.
std::string blow_up_text(const Model& model, std::size_t k, std::span<const double> before);
}  // namespace detail

struct PredictOptions {
  /// Positive. Default: the model's. Only an S-HNN or a variable-step SympNet takes another.
  std::optional<double> step;
  bool backward = false;  ///< Steps by the exact inverse.
  Precision precision = Precision::f64;
  std::map<std::string, double> conditions;  ///< A value for each of the model's, by name.
  /// The time of the starts. A driven model needs it for the phase; for others the default is 0.
  std::optional<double> t0;
};

/// A sentence for each of options.conditions that lies outside the range of the training data.
std::vector<std::string> condition_warnings(const Model& model, const PredictOptions& options);

/// A model compiled for stepping one state or a batch, in the user's units. A state that blows up
/// stays not finite from then on. An angle comes out wrapped if the training data had it so.
class Predictor {
 public:
  /// `starts` is one state or n × 2d.
  Predictor(const Model& model, const Array& starts, const PredictOptions& options = {});
  Predictor(Predictor&&) noexcept;
  Predictor& operator=(Predictor&&) noexcept;
  ~Predictor();

  /// Starts again, at t0, from as many states as before.
  void restart(const Array& starts);

  /// Takes one step and returns the states, valid until the next call.
  const Array& advance();

  /// The current states and the `steps` after them: (steps + 1) × 2d, or n × (steps + 1) × 2d.
  Array rollout(std::size_t steps);

  /// The time that a step takes, negative if backward.
  double step() const { return step_; }

 private:
  void wrap_angles(std::span<double> states) const;

  std::unique_ptr<detail::Stepper> stepper_;
  Array states_;
  double step_, t0_;
  std::vector<double> conditions_;
  std::vector<Angle> angles_;
};

/// Predictor(model, starts, options).rollout(steps).
Array rollout(const Model& model, const Array& starts, std::size_t steps,
              const PredictOptions& options = {});

/// The first row of `states`, which is a rollout of one start, that lies outside the model's
/// region.
std::optional<std::size_t> left_data_at(const Model& model, const Array& states);

/// ∂x′/∂x of one step from each of `states`: 2d × 2d, or n × 2d × 2d.
Array step_jacobian(const Model& model, const Array& states, const PredictOptions& options = {});

/// A rollout of one state, with times from t0. If it blows up, or an implicit step fails, throws
/// an Error that names the step and the state.
Trajectory predict(const Model& model, const Array& x0, std::size_t steps,
                   const PredictOptions& options = {});

}  // namespace sympnet
