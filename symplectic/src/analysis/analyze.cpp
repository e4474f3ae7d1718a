#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/metrics.hpp>

#include <sympnet/symplectic/detail/default_names.hpp>
#include "analysis/basis.hpp"
#include "evaluate/moments.hpp"
#include "model/forces.hpp"
#include "model/model_names.hpp"
#include "model/predict_setup.hpp"
#include "model/stepper.hpp"
#include "modules/monomials.hpp"
#include "require.hpp"

namespace sympnet {
namespace detail {
namespace {

constexpr const char* own_momenta =
    "the model learned canonical coordinates of its own, and another choice of them has another H";

/// Why `model` has no formula for H, or null.
const char* formula_obstacle(const Model& model) {
  if (model.dynamics.coordinates != Coordinates::canonical ||
      model.dynamics.observed != Observed::state)
    return own_momenta;
  return has_friction_law(model)
             ? "its friction has no single rate; train with --friction rate for one"
             : nullptr;
}

/// `given`, and for the others the values of the trajectory that is nearest to the middle.
std::map<std::string, double> chosen_conditions(const Model& model, const Dataset& data,
                                                std::map<std::string, double> given) {
  const std::vector<std::string>& names = model.dynamics.conditions;
  std::vector<double> middle, best;
  for (const auto& [low, high] : model.frame.ranges) {
    const auto own = given.find(names[middle.size()]);
    middle.push_back(own == given.end() ? (low + high) / 2 : own->second);
  }
  best = middle;
  double nearest = INFINITY;
  for (const Window& path :
       data.dynamics.conditions == names ? whole_windows(data) : std::vector<Window>()) {
    double distance = 0;
    for (std::size_t c = 0; c < names.size(); ++c) {
      const auto [low, high] = model.frame.ranges[c];
      distance += std::abs(path.conditions()[c] - middle[c]) / (high - low);
    }
    if (distance < nearest) best.assign(path.conditions().begin(), path.conditions().end());
    nearest = std::min(nearest, distance);
  }
  for (std::size_t c = 0; c < names.size(); ++c) given.emplace(names[c], best[c]);
  return given;
}

std::optional<double> one_step_error_of(const Subject& subject, const Dataset& data) {
  constexpr std::size_t most_pairs = 5000;
  try {
    if (data.sampling == Sampling::map && subject.model.sampling == Sampling::variable_step) {
      fail("the data have no times");
    }
    require_compatible(subject.model, data);
  } catch (const Error& error) {
    subject.notes.push_back(
        fmt::format("the model's error is not measured, since {}", error.what()));
    return {};
  }
  if (data.measured()) return assess(subject.model, data).one_step_error;
  const std::vector<Window> pairs = windows_of(data, 1, most_pairs);
  double sum = 0;
  std::size_t finite = 0;
  follow_windows(subject.model, data, pairs, [&](std::size_t i, std::size_t, auto state) {
    const double error = subject.region.distance(state, pairs[i].state(1));
    if (std::isfinite(error)) sum += error * error, ++finite;
  });
  if (finite < pairs.size()) {
    subject.notes.push_back(fmt::format("the model blows up from {} of {} states of the data",
                                        pairs.size() - finite, pairs.size()));
  }
  if (finite == 0) return {};
  return std::sqrt(sum / static_cast<double>(finite));
}

/// That of the lowest even degree that fits, or else the best. Nothing if even the first is too
/// large.
std::optional<Formula> searched_formula(const Subject& subject, double floor) {
  constexpr double good = 1e-3;
  constexpr std::size_t highest = 8, most_terms = 250;
  std::optional<Formula> best;
  std::vector<std::string> best_notes;
  for (std::size_t degree = 2; degree <= highest && !(best && best->error < good); degree += 2) {
    if (Monomials::count(subject.region.size + subject.model.dynamics.angles.size(), degree) >
        (best ? most_terms : Basis::most_terms)) {
      break;
    }
    std::vector<std::string> notes;
    Formula formula = fit_hamiltonian({subject.model, subject.region, subject.options,
                                       subject.conditions, notes, subject.threads},
                                      degree, floor);
    if (best && !(formula.error < best->error / 2)) continue;
    best = std::move(formula);
    best_notes = std::move(notes);
  }
  subject.notes.insert(subject.notes.end(), best_notes.begin(), best_notes.end());
  return best;
}

void add_formula(const Subject& subject, std::size_t degree, double floor, Analysis& result) {
  constexpr double poor = 0.01;
  const Dynamics& dynamics = subject.model.dynamics;
  const char* obstacle = formula_obstacle(subject.model);
  if (obstacle == nullptr)
    result.hamiltonian =
        degree > 0 ? fit_hamiltonian(subject, degree, floor) : searched_formula(subject, floor);
  if (!result.hamiltonian) {
    subject.notes.push_back(
        fmt::format("there is no formula for H, since {}",
                    obstacle == nullptr ? "it would have too many terms" : obstacle));
    return;
  }
  const Formula& formula = *result.hamiltonian;
  if (!(formula.error <= poor)) {
    subject.notes.push_back(fmt::format(
        "the formula fits poorly, with a relative error of {:.2g}, so do not believe its terms; a "
        "higher degree may help, unless the system has no smooth H",
        formula.error));
  }
  if (dynamics.period > 0)
    subject.notes.push_back(fmt::format("the formula is H at the time {:g}", result.t0));
  if (dynamics.damping) {
    subject.notes.push_back(fmt::format("the formula leaves out the friction, -{:.6g} p",
                                        friction_rate(subject.model, subject.conditions)));
  }
}

void add_tune_curves(const Subject& subject, Analysis& result) {
  const Dynamics& dynamics = subject.model.dynamics;
  const char* obstacle = dynamics.damping      ? "friction keeps no amplitude"
                         : dynamics.period > 0 ? "the system is driven"
                         : result.fixed_points.empty() || !result.fixed_points[0].stable
                             ? "no stable fixed point was found"
                             : nullptr;
  if (obstacle == nullptr) result.tune_curves = measure_tune_curves(subject, result.fixed_points);
  if (!result.tune_curves.empty()) return;
  subject.notes.push_back(
      fmt::format("there is no tune against amplitude, since {}",
                  obstacle ? obstacle : "no orbit around the fixed point keeps a tune"));
}

void note_backward_modes(const Model& model, Analysis& result) {
  if (model.sampling == Sampling::map || result.fixed_points.empty()) return;
  const FixedPoint& point = result.fixed_points[0];
  for (std::size_t i = 0; i < point.tunes.size(); ++i) {
    const double tune = point.tunes[i];
    if (tune <= 0.5) continue;
    const bool backward = point.frequencies[i] * result.interval < 0.5;
    result.notes.push_back(fmt::format(
        "the mode of tune {:.6g} is taken to turn {}; a step cannot tell that from a {} one of "
        "frequency {:.6g}",
        tune, backward ? "backward, with a negative energy" : "forward",
        backward ? "forward" : "backward", (backward ? tune : 1 - tune) / result.interval));
  }
}

void require_analysable(const Model& model, const Dataset& data, const AnalysisOptions& options) {
  validate(model);
  if (model.reduction)
    fail(
        "a reduced model is analysed through its core, in the reduced coordinates; see "
        "reduced_core");
  in_range("the degree", options.degree, 0, limits::degree);
  in_range("the number of steps", options.steps, 0, 1'000'000);
  if (data.trajectories.empty()) fail("the data hold no states");
  for (const auto& [states, times] : data.trajectories) {
    if (states.dimension() != 2 || states.size() == 0 ||
        states.shape(1) != model.state_size() + data.dynamics.conditions.size()) {
      fail("the model takes states of {} entries, but those of the data have {}",
           model.state_size(), data.state_size());
    }
  }
  if (options.degree > 0 && formula_obstacle(model) != nullptr) {
    fail("there is no formula for H, since {}; leave out --degree", formula_obstacle(model));
  }
}

/// The analysis of the model whose reversed momenta are negated, in the signs of the data.
Analysis with_reversed_momenta(Model model, Dataset data, const AnalysisOptions& options) {
  const std::vector<std::size_t> reversed = reversed_pairs(model);
  const std::size_t size = model.state_size();
  for (const std::size_t e : reversed) {
    model.scaling.scale[e] *= -1;
    model.scaling.center[e] *= -1;
    for (std::size_t i = e; i < model.sample_states.size(); i += size) model.sample_states[i] *= -1;
    if (!model.region.empty()) model.region[e] = {-model.region[e].high, -model.region[e].low};
    for (Trajectory& path : data.trajectories) {
      for (std::size_t k = 0; k < path.states.shape(0); ++k) path.states(k, e) *= -1;
    }
  }
  Analysis result = analyze(model, data, options);
  for (const std::size_t e : reversed) {
    for (FixedPoint& point : result.fixed_points) point.state[e] *= -1;
    for (Term& term :
         result.hamiltonian ? std::span(result.hamiltonian->terms) : std::span<Term>()) {
      if (term.powers[e] % 2 == 1) term.coefficient *= -1;
    }
    for (TuneCurve& curve : result.tune_curves) {
      for (double& amplitude : curve.amplitudes) amplitude *= curve.entry == e ? -1 : 1;
    }
    result.notes.push_back(
        fmt::format("the pair of {} is reversed: its equations of motion have the other sign",
                    column_names(model).state[e]));
  }
  return result;
}

}  // namespace
}  // namespace detail

Analysis analyze(const Model& model, const Dataset& given, const AnalysisOptions& options) {
  using namespace detail;
  require_analysable(model, given, options);
  Dataset data = in_model_order(model, given);
  if (!reversed_pairs(model).empty()) return with_reversed_momenta(model, std::move(data), options);
  data.dynamics.angles = model.dynamics.angles;
  if (!std::isfinite(options.t0)) fail("t0 is {}, but must be finite", options.t0);
  Analysis result{chosen_conditions(model, data, options.conditions), options.t0};
  const PredictOptions at =
      with_settled_step(model, {.conditions = result.conditions, .t0 = options.t0});
  result.notes = condition_warnings(model, at);
  Subject subject{model,        Region(data),   at, condition_values(model, at),
                  result.notes, options.threads};
  for (Angle& angle : subject.model.dynamics.angles) angle.low.reset();

  const std::optional<double> error = one_step_error_of(subject, data);
  const double relative =
      error && !data.measured() ? *error / std::max(resting_error(data), 1e-300) : 0;
  if (!model.dynamics.inputs.empty())
    result.notes.emplace_back("all of this holds for inputs of 0");
  if (relative > 0.1) {
    result.notes.push_back(fmt::format(
        "the model misses a step of these data by {:.2g} of its length; unless that is noise, it "
        "does not describe their system",
        relative));
  }
  if (options.degree > 0 || options.choose_degree) {
    // What the data's own scatter would put into a term does not matter.
    const double scatter =
        3 * relative / std::sqrt(static_cast<double>(std::max<std::size_t>(data.pair_count(), 1)));
    add_formula(subject, options.degree, std::min(scatter, 0.01), result);
  }
  const Return way = return_of(subject);
  result.interval = way.interval;
  result.lyapunov = measure_lyapunov(subject, options.steps, error);
  if (model.dynamics.volume) {
    result.notes.emplace_back(
        "a map that only keeps volume has no modes and no tunes, so its fixed points are not "
        "sought");
    return result;
  }
  result.fixed_points = find_fixed_points(subject, way);
  note_backward_modes(model, result);
  add_tune_curves(subject, result);
  return result;
}

}  // namespace sympnet
