#pragma once

// Multiple shooting: the state at the start of each window is fitted with the weights, and the loss
// counts whatever was observed.

#include <sympnet/autodiff/compiled_function.hpp>
#include <sympnet/nn/objective.hpp>

namespace sympnet {

/// A state, a step that reads a control, and an observation. All are of a size of about 1.
struct HiddenSystem {
  StepFunction step, observe;
  std::size_t state_size, control_size;
};

/// What was seen in windows of one length. Row k has the control of the step from there.
struct Readings {
  Array controls;  ///< windows × rows × the control's size.
  Array values;    ///< windows × rows × observed; NaN where nothing was seen.
  /// For each observed column, the deviation of its errors, and its full turn or 0.
  std::vector<double> noise, turns;

  /// For entry i of `values`, on the circle for an angle. It is NaN if nothing was seen, and
  /// `lost_error` for a prediction that is that far off or not finite.
  double error(std::size_t i, double predicted) const;
  static constexpr double lost_error = 10;
};

/// A system that is compiled for rollouts at any weights. Threads may share it.
class Shooter {
 public:
  Shooter(const Parameters& layout, const HiddenSystem& system);

  struct Paths {
    Array observed, states;  ///< starts × rows × entries.
  };

  /// The first `rows` rows from each start. With more starts than windows, as many in turn belong
  /// to each window.
  Paths follow(std::span<const double> weights, const Array& starts, const Array& controls,
               std::size_t rows) const;

  /// For each window, the start that passes closest to its first `rows` rows, by Gauss–Newton steps
  /// from `guesses` over ever more of them. Outliers count little. With `learn_noise`,
  /// readings.noise becomes that of the errors that are left.
  Array fit_starts(std::span<const double> weights, Readings& readings, const Array& guesses,
                   std::size_t rows, bool learn_noise) const;

  /// The variance of every prediction that comes from fitting `starts` to `rows` noisy rows.
  Array start_variances(std::span<const double> weights, const Readings& readings,
                        const Array& starts, std::size_t rows) const;

  /// From the weights, a state and a control: the next state and the observation,
  const CompiledFunction& values() const { return values_; }
  /// and the derivatives of both by the state and then the weights, a row for each entry.
  const CompiledFunction& slopes() const { return slopes_; }

 private:
  CompiledFunction values_, slopes_;
};

/// The last parameter of a shooting objective, windows × entries, which moves its starts.
inline constexpr const char* start_shifts = "start shifts";

/// The mean pseudo-Huber loss of the errors, in units of their noise. Only Levenberg–Marquardt
/// takes it. The starts are eliminated window by window, so a step is linear in the rows.
Objective shooting_objective(std::shared_ptr<const Shooter> shooter, Readings readings,
                             Array starts);

}  // namespace sympnet
