#pragma once

#include "model/applications.hpp"
#include "model/charts.hpp"
#include "model/context.hpp"

namespace sympnet::detail {

/// Whether a step is more than the model's net: it has a chart, friction or a context.
bool has_frame(const Model& model);

/// Appends the parameters of the chart, the friction and the context to those of a bare net.
void add_frame_parameters(Model& model, std::uint64_t seed, const Context::Filter& has_matrix = {});

/// One step of a model, on the tape and in the net's units: the chart, the modules
/// with friction between them, and the chart's inverse.
///
/// A step reads a control: its length over scaling.time, then the drive's phase at its start if
/// there is a drive, then the conditions. Going backward, the start is still the earlier end.
class StepMap {
 public:
  explicit StepMap(Model model);
  StepMap(const StepMap&) = delete;
  StepMap& operator=(const StepMap&) = delete;

  const Model& model() const { return model_; }

  std::size_t control_size() const;

  /// Writes the control of a step of length `step` from `time`, all in the user's units.
  void write_control(double step, double time, std::span<const double> conditions,
                     double* out) const;

  /// A control of one entry may also be a scalar.
  Var step(const Weights& w, const Var& x, const Var& control, bool backward = false) const;

  /// The canonical coordinates of a state: momenta, positions and any Casimir.
  Var chart(const Weights& w, const Var& x, const Var& control) const;
  Var inverse_chart(const Weights& w, const Var& z, const Var& control) const;

  /// γ, per unit of scaling.time. The model must have friction.
  Var friction_rate(const Weights& w, const Var& control) const;

  /// The modules' weights once the part `time` of the step has passed.
  Weights weights_at(const Weights& w, const Var& control, const Var& casimir,
                     const Var& time) const;

  /// A step is a row of invertible moves, each of which takes a state in three pieces.
  struct Point {
    Var p, q, casimir;
  };
  struct Move {
    enum Kind { to_canonical, from_canonical, friction, module } kind;
    double time = 0;  ///< As a part of the step: how long friction acts, or when a module does.
    Application applied = {};
  };
  const std::vector<Move>& moves() const { return moves_; }
  Point apply(const Move& move, const Weights& w, const Point& x, const Var& control,
              bool undo) const;
  /// The same for a move that takes `time` and applied.h from the tape.
  Point apply(const Move& move, const Weights& w, const Point& x, const Var& control, bool undo,
              const Var& time, const Var& h) const;
  Point pieces(const Var& x) const;
  static Var joined(const Point& x);

 private:
  Var length_in(const Var& control) const;
  Var conditions_in(const Var& control) const;
  Weights frame_weights(const Weights& w, const Var& control) const;

  Model model_;
  bool driven_, any_step_;
  Chart chart_;
  Context context_;
  std::vector<Move> moves_;
};

}  // namespace sympnet::detail
