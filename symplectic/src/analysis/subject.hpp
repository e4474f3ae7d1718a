#pragma once

#include <sympnet/symplectic/analysis.hpp>
#include <sympnet/symplectic/predict_many.hpp>

#include "evaluate/region.hpp"
#include "model/charts.hpp"
#include "model/maps.hpp"

namespace sympnet::detail {

/// A model at one value of its conditions, in the region of its data.
struct Subject {
  Model model;  ///< It wraps no angle.
  Region region;
  PredictOptions options;
  std::vector<double> conditions;
  std::vector<std::string>& notes;
  std::size_t threads;
  Chart chart{model};

  double t0() const { return options.t0.value_or(0); }

  /// The motions from `starts`, one state after another, of which every `every`th step is kept.
  Tracks orbits(std::span<const double> starts, std::size_t steps, std::size_t every = 1,
                bool backward = false) const;

  /// Whether the model takes the logarithm of no entry of `state` that is not positive.
  bool takes(std::span<const double> state) const;
};

/// The quantity that a model with an odd state keeps. Its level is the median over the data.
class Casimir {
 public:
  explicit Casimir(const Subject& subject);

  /// By how much `state` misses that level, and the gradient by the entries in deviations, both
  /// divided by the length of that gradient.
  std::pair<double, Array> miss(std::span<const double> state) const;

  /// Whether it is the radius of a polar chart, and 0 at `state`.
  bool on_axis(std::span<const double> state) const;

 private:
  SmoothMap map_;
  std::vector<double> units_;
  bool polar_;
  double level_ = 0;
};

// The parts of an analysis, each in a file of its name.

/// The steps that bring the model back to the phase of t0.
struct Return {
  double interval, step;
  std::vector<double> weights;  ///< Of the states after 1, 2, … steps. Empty if there is no way.
  bool interpolated = false;
};
Return return_of(const Subject& subject);
std::vector<FixedPoint> find_fixed_points(const Subject& subject, const Return& way);

/// `floor` is the part of the motion below which a term does not matter.
Formula fit_hamiltonian(const Subject& subject, std::size_t degree, double floor);
Lyapunov measure_lyapunov(const Subject& subject, std::size_t steps,
                          std::optional<double> one_step_error);
/// Around the first of `points`.
std::vector<TuneCurve> measure_tune_curves(const Subject& subject,
                                           std::span<const FixedPoint> points);

}  // namespace sympnet::detail
