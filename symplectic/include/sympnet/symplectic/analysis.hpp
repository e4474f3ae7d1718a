#pragma once

#include <sympnet/symplectic/detail/data_source.hpp>
#include <sympnet/symplectic/predict.hpp>

// All numbers are in the data's units, and the time of a map counts its steps. docs/using.md has
// the methods.

namespace sympnet {

struct AnalysisOptions {
  std::size_t degree = 0;  ///< Of the formula for the Hamiltonian, or 0 for none.
  /// Values for the model's conditions. Default: those of the data's most central trajectory.
  std::map<std::string, double> conditions;
  double t0 = 0;          ///< The time at which a driven system is looked at.
  std::size_t steps = 0;  ///< Of each orbit for the Lyapunov exponent, or 0 to choose.
  /// Without a `degree`, looks for one that fits, if the model can have a formula.
  bool choose_degree = false;
  std::size_t threads = 0;  ///< At most this many, or 0 for all cores. Results do not depend on it.
};

/// A state that comes back after Analysis::interval.
struct FixedPoint {
  std::vector<double> state;
  bool stable = false;  ///< No eigenvalue of the Jacobian lies outside the unit circle.
  /// d of them, ascending, in turns per interval from 0 up to 1. A mode that does not turn has 0.
  /// General coordinates have no sense of rotation, so there they end at 0.5.
  std::vector<double> tunes;
  /// In turns per unit of time: the tune's, or for a mode that turns backward those of 1 − tune.
  std::vector<double> frequencies;
  /// For each tune, the rate at which its amplitude decays, per unit of time, and its damping
  /// ratio.
  std::vector<double> decay_rates, damping_ratios;
  std::vector<std::size_t> entries;  ///< For each tune, the entry that its mode moves most.
  double growth_rate = 0;            ///< Of the fastest mode, per unit of time.
  bool isolated = true;              ///< If not, it stands for a whole line of fixed points.
  double distance = 0;               ///< To the nearest state of the data, in deviations.
};

/// coefficient · Π x[e]^powers[e] · Π cos(cosines[e]·θ[e]) · Π sin(sines[e]·θ[e]), where θ[e] is
/// the angle x[e] in radians, and a 0 stands for no factor.
struct Term {
  std::vector<std::size_t> powers, cosines, sines;
  double coefficient = 0;
  std::string text;  ///< Without the coefficient, such as "p^2 cos(q)".
};

/// H, up to a constant, as the sum of the terms that matter.
struct Formula {
  std::vector<Term> terms;
  std::vector<Angle> angles;
  /// The root mean square by which its motion misses the model's, relative to that motion.
  double error = 0;

  double operator()(std::span<const double> state) const;
};

struct Lyapunov {
  /// Per unit of time. The mean over the chaotic orbits, or over all if none is.
  double exponent = 0;
  double resolution = 0;  ///< What a regular orbit of this length may show.
  std::size_t orbits = 0, chaotic_orbits = 0, steps = 0;
  /// The model's on the data, in deviations, and the time in which such an error grows to
  /// valid_error. Both are missing if the data have no steps that the model can take.
  std::optional<double> one_step_error, horizon;
};

/// The orbits that start at a stable fixed point with one entry moved by each amplitude.
struct TuneCurve {
  std::size_t entry = 0;
  std::vector<double> amplitudes, tunes;  ///< The main tune of that entry.
};

struct Analysis {
  std::map<std::string, double> conditions;  ///< At which all of this holds.
  double t0 = 0;
  double interval = 1;                   ///< The model's step, or the period of its drive.
  std::vector<FixedPoint> fixed_points;  ///< Stable ones first, and then by their distance.
  std::optional<Formula> hamiltonian;
  Lyapunov lyapunov;
  std::vector<TuneCurve> tune_curves;  ///< Around the first fixed point.
  std::vector<std::string> notes;      ///< What was left out or must be read with care.
};

/// What the model says of its system in the region of `data`. Throws if a formula is asked of a
/// model with velocities or general coordinates, whose Hamiltonian the data do not determine.
Analysis analyze(const Model& model, const Dataset& data, const AnalysisOptions& options = {});

/// Reads data of the model's system. What `options` leave open is taken from the model: the names
/// of the columns, the conditions and the stride.
Dataset read_dataset_for(const Model& model, const std::filesystem::path& path,
                         const ReadOptions& options = {});

namespace detail {
Dataset read_sources_for(const Model& model, std::vector<DataSource> sources, ReadOptions options);
}

}  // namespace sympnet
