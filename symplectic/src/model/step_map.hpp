#pragma once

#include "model/applications.hpp"
#include "model/charts.hpp"
#include "model/context.hpp"
#include "model/forces.hpp"

namespace sympnet::detail {

/// Whether a step is more than the model's net: it has a chart, friction, a context or inputs.
bool has_frame(const Model& model);

/// Appends the parameters of the chart, the forces, the observation and the context to those of a
/// bare net.
void add_frame_parameters(Model& model, std::uint64_t seed, const Context::Filter& has_matrix = {});

/// One step of a model, on the tape and in the net's units: the chart, the modules
/// with friction and inputs between them, and the chart's inverse.
///
/// A step reads a control: its length over scaling.time, then the drive's phase at its start if
/// there is a drive, then the conditions, then the scaled samples of the inputs. Going backward,
/// the start is still the earlier end.
class StepMap {
 public:
  explicit StepMap(Model model);
  StepMap(const StepMap&) = delete;
  StepMap& operator=(const StepMap&) = delete;

  const Model& model() const { return model_; }

  std::size_t control_size() const;

  /// Writes the control of a step of length `step` from `time`, all in the user's units. The step
  /// starts in row `row` of `inputs`, whose first and last rows stand for those beyond. Without
  /// them, every input is 0.
  void write_control(double step, double time, std::span<const double> conditions, double* out,
                     const Array* inputs = nullptr, std::size_t row = 0) const;

  /// A control of one entry may also be a scalar.
  Var step(const Weights& w, const Var& x, const Var& control, bool backward = false) const;

  /// The scaled observation of the state from which that control steps.
  Var observe(const Weights& w, const Var& x, const Var& control) const;

  /// The canonical coordinates of a state: momenta, positions and any Casimir.
  Var chart(const Weights& w, const Var& x, const Var& control) const;
  Var inverse_chart(const Weights& w, const Var& z, const Var& control) const;

  /// γ, per unit of scaling.time. The model must have friction of one rate.
  Var friction_rate(const Weights& w, const Var& control) const;

  /// The modules' weights once the part `time` of the step has passed.
  Weights weights_at(const Weights& w, const Var& control, const Var& casimir,
                     const Var& time) const;

  /// A step is a row of invertible moves, each of which takes a state in three pieces.
  struct Point {
    Var p, q, casimir;
  };
  struct Move {
    enum Kind { to_canonical, from_canonical, friction, forces, module, reduced_step } kind;
    /// As a part of the step: how long friction or the forces act, or when a module does.
    double time = 0;
    Application applied = {};  ///< For the forces, its h says when they act.
  };
  const std::vector<Move>& moves() const { return moves_; }
  Point apply(const Move& move, const Weights& w, const Point& x, const Var& control,
              bool undo) const;
  /// The same for a move that takes `time` and applied.h from the tape.
  Point apply(const Move& move, const Weights& w, const Point& x, const Var& control, bool undo,
              const Var& time, const Var& h) const;
  /// ∂H/∂p of the core, per unit of scaling.time, once the part `when` of the step has passed.
  Var velocity(const Weights& w, const Point& x, const Var& control, const Var& when) const;
  Point pieces(const Var& x) const;
  static Var joined(const Point& x);

 private:
  Var length_in(const Var& control) const;
  Var conditions_in(const Var& control) const;
  Var samples_in(const Var& control) const;
  Var forced(const Weights& w, const Point& x, const Var& control, const Var& time, const Var& when,
             bool undo) const;
  Var reduced_step(const Weights& w, const Var& x, const Var& control, bool backward) const;
  Weights frame_weights(const Weights& w, const Var& control) const;

  Model model_;
  bool driven_, any_step_;
  Chart chart_;
  Context context_;
  Forces forces_;
  std::vector<Move> moves_;
  std::unique_ptr<const StepMap> core_;  // Of a reduced model.
};

}  // namespace sympnet::detail
