#pragma once

#include <sympnet/symplectic/chart.hpp>
#include <sympnet/symplectic/dataset.hpp>
#include <sympnet/symplectic/sympnet.hpp>
#include <sympnet/symplectic/verdict.hpp>

namespace sympnet {

/// A net sees (x − center)/scale and h/time. The model stays symplectic in the user's units since
/// scale(pᵢ)·scale(qᵢ) is the same for every i, up to its sign: a momentum whose scale is negative
/// is that of a reversed pair. Empty vectors leave states as they are.
struct Scaling {
  std::vector<double> center, scale;
  double time = 1;
};

/// What a fit has learned of its own errors, for forecasts from a history. The lists by column are
/// of the observed ones, in the user's units.
struct Calibration {
  std::size_t history = 0;    ///< The most rows that a start is fitted to, or 0 for all.
  std::vector<double> noise;  ///< By column.
  /// The model's own error by column, after 1, 2, 4, … steps.
  std::vector<std::vector<double>> drift;
  /// Of the errors over their foreseen deviations, at 0%, 1%, …, 100%. Empty if there are no bands.
  std::vector<double> quantiles;
};

/// Maps between a scaled state of d degrees of freedom and the R of a net. The decoder is
/// symplectic, and the encoder undoes it. docs/structure.md has the formulas.
struct Reduction {
  /// Orthonormal rows of d entries, which serve p and q alike: the R modes, and then any along
  /// which the decoder curves.
  Array basis;
  /// The net sees (y − center)/scale of the 2R reduced coordinates y. Empty, it sees y.
  std::vector<double> center, scale;
  std::size_t degree = 0;  ///< Of the curves, or 0 for a linear decoder.
  /// Monomials × further modes: the amplitudes of those, by the reduced momenta and positions.
  Array p_curve, q_curve;
};

/// A net together with what it takes to use it in the data's names and units.
struct Model {
  SympNet net;
  Sampling sampling =
      Sampling::map;  ///< The modules get an h other than 1 only if the step is variable.
  double step = 1;    ///< As Dataset::step.
  Scaling scaling;
  ColumnNames names;
  /// A few of the training states, one after another: places at which to check the model.
  std::vector<double> sample_states;
  /// What the model was told of its system. The parameters of its chart, friction and context
  /// follow those of the net.
  Dynamics dynamics;
  Frame frame;
  /// For each entry of a state, how far the training data speak for it: their range and a margin.
  /// Empty if that is not known.
  std::vector<detail::Interval> region;
  std::size_t stride = 1;          ///< The rows of the training data in one step.
  bool unfinished = false;         ///< Its training was cut short.
  std::optional<Verdict> verdict;  ///< On the fit that made it, if that was judged.
  Calibration calibration;
  std::shared_ptr<const Reduction>
      reduction;  ///< Under dynamics.reduce, which is then the net's d.

  /// Of a whole state.
  std::size_t d() const { return reduction ? reduction->basis.shape(1) : net.d(); }
  /// 2d, or 2d + 1 for an odd number of general coordinates.
  std::size_t state_size() const { return 2 * d() + (frame.casimir ? 1 : 0); }
  Parameters& parameters() { return net.parameters(); }
  const Parameters& parameters() const { return net.parameters(); }
};

/// Throws unless the parts of `model` fit each other and its scaling keeps it symplectic.
void validate(const Model& model);

/// The γ of a model with friction, by which JᵀMJ = exp(−γh)·M, per unit of the data's time; 0
/// without friction, and NaN if its law is no single rate. `conditions` are in the order of
/// dynamics.conditions, and default to mid-range.
double friction_rate(const Model& model, std::vector<double> conditions = {});

/// A stack of modules by name. Sizes left at 0 take a default that suits the model.
struct Architecture {
  /// "la", "g", or a module type to repeat on alternating sides. Types joined by '+' make
  /// up one layer together.
  std::string model;
  std::size_t depth = 0;  ///< Layers; for "la" the linear modules, for "hnn" the dense layers.
  std::size_t width = 0;
  std::size_t sublayers = 0;
  std::size_t degree = 0;
  std::string activation;       ///< Default: that of the type.
  bool time_symmetric = false;  ///< Wraps the stack in a TimeSymmetric module.
  double spread = 0;            ///< See ModuleConfig.
  std::size_t substeps = 1;     ///< Above 1, wraps all that in a Substeps module.
  /// 2, 4 or 6 takes each time-symmetric substep as a composition of that order; 0 does not.
  std::size_t order = 0;
  /// Puts a linear module first, which a fit starts at the best linear symplectic map.
  bool linear_start = false;
  Settings settings;  ///< For every module of the stack.
  bool built_in =
      false;  ///< `model` means our types, even if the program has its own of those names.

  bool operator==(const Architecture&) const = default;
};

/// What Architecture::model may name.
std::vector<std::string> model_names();

/// What the type that `architecture` names says of itself. One that says nothing, and types that
/// are joined, are taken to read every size.
ModuleInfo model_info(const Architecture& architecture);

/// `architecture` with its defaults filled in, and 0 for the sizes that its type says it ignores.
/// Throws for an unknown name or a size past its limit.
Architecture with_defaults(Architecture architecture);

/// Such as "g, depth 6, width 16, sigmoid".
std::string describe(const Architecture& architecture);

/// A model of a map, without scaling, with fresh parameters.
Model make_model(const Architecture& architecture, std::size_t d, std::uint64_t seed = 0);

/// The model that a fit of `dataset` starts from, with its names, step, dynamics and scaling.
Model make_model(const Architecture& architecture, const Dataset& dataset, std::uint64_t seed = 0);

/// The same modules and weights for d degrees of freedom, with `settings` in place of those of
/// their names. No parameter's shape may depend on d, and all momenta, and all positions, must be
/// scaled alike.
Model resized(const Model& model, std::size_t d, const Settings& settings = {});

/// A model of bodies in a periodic box, for as many as fill a larger one at the same density.
/// `sides` has one length, or one for each coordinate of a body.
Model in_box(const Model& model, std::span<const double> sides);

/// The model that a reduced one steps by, whose states are the 2R reduced coordinates.
Model reduced_core(const Model& model);

/// One whole state, or a matrix of them, in the coordinates of reduced_core(), and back.
Array encode(const Model& model, const Array& states);
Array decode(const Model& model, const Array& reduced);

/// A model of a map as a bare net.
SympNet make_sympnet(const Architecture& architecture, std::size_t d, std::uint64_t seed = 0);

}  // namespace sympnet
