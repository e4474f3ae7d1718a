#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/device.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/digest.hpp>
#include <sympnet/symplectic/detail/vet_modules.hpp>

#include "data/dynamics.hpp"
#include "diagnose/hidden_state.hpp"
#include "diagnose/readings.hpp"
#include "diagnose/remedies.hpp"
#include "diagnose/review.hpp"
#include "evaluate/calibration.hpp"
#include "evaluate/conserved.hpp"
#include "evaluate/observer.hpp"
#include "evaluate/region.hpp"
#include "families/proposals.hpp"
#include "fit/last_stage.hpp"
#include "fit/stages.hpp"
#include "legacy/checkpoints.hpp"
#include "model/layers.hpp"
#include "model/model_names.hpp"
#include "search/budget.hpp"
#include "train/objectives.hpp"
#include "train/reducer.hpp"
#include "train/setup.hpp"

namespace sympnet {
namespace {

using detail::fail;

void require_valid_options(const FitOptions& options) {
  detail::Device::open(options.device);
  for (const Stage& stage : options.stages) detail::validate(stage);
  detail::require_valid_candidates(options);
  if (options.candidates.empty()) with_defaults(options.architecture);
  if (!(options.effort >= 1e-3 && options.effort <= 1e4)) {
    fail("the effort is {}, but must be from 0.001 to 10000", options.effort);
  }
  if (!options.stages.empty() && options.effort != 1) {
    fail("the effort sizes the automatic stages, so it cannot go with stages of your own");
  }
  if (options.discover &&
      (options.start ||
       (options.candidates.empty() && model_info(with_defaults(options.architecture)).whole_net))) {
    fail(
        "discover cannot go with an S-HNN or a model to start from, as neither takes a new "
        "structure");
  }
  if (!options.start) return;
  validate(*options.start);
  if (options.architecture != Architecture()) {
    fail("a fit takes either a model to start from or an architecture, not both");
  }
}

/// A model that a fit goes on from keeps its dynamics, so the data may not ask for others.
void require_same_dynamics(const Model& model, const Dataset& dataset) {
  const Dynamics &own = model.dynamics, &asked = dataset.dynamics;
  const auto lacks = [&](const Angle& angle) {
    return !angle.recognised && std::ranges::count(own.angles, angle.entry, &Angle::entry) == 0;
  };
  if ((asked.damping && !own.damping) ||
      (asked.friction && asked.friction != model.frame.friction) ||
      (asked.period != 0 && asked.period != own.period) ||
      (asked.coordinates != Coordinates::canonical && asked.coordinates != own.coordinates) ||
      (asked.volume && !own.volume) || (asked.reduce != 0 && asked.reduce != own.reduce) ||
      std::ranges::any_of(asked.angles, lacks)) {
    fail(
        "the model to start from was made without the angles, friction, drive or coordinates that "
        "are given now; train a new one");
  }
}

/// `prefix` sets the names of its trainings apart from those of an earlier one.
FitResult fit_once(const Dataset& data, const FitOptions& options, detail::Supervisor& supervisor,
                   const std::string& prefix) {
  if (!options.stages.empty()) return detail::run_stages(data, options, supervisor, prefix);
  if (options.device != "cpu") {
    supervisor.note(
        "the search runs on the CPU, as it trains by lm; a device takes --optimizer adam or sgd");
  }
  supervisor.begin_phase("", detail::search_seconds(data, options, false));
  return detail::search_for_model(data, options, supervisor, prefix + detail::first_search_name);
}

/// `model` with what it should remember of its data and its training.
Model stamped(Model model, const Dataset& data, TrainStatus status) {
  if (data.measured() &&
      status == TrainStatus::finished) {  // Estimates may be in other coordinates.
    const Dataset fitted = detail::with_fitted_states(model, data);
    detail::extend_region(model, fitted);
    model.sample_states = detail::sample_states_of(fitted);
  } else {
    detail::extend_region(model, data);
  }
  model.names.state = data.names.state;
  model.stride = data.stride;
  model.verdict.reset();
  if (status != TrainStatus::finished) model.calibration = {model.calibration.history};
  model.unfinished = status != TrainStatus::finished;
  return model;
}

/// Fits again with the remedy of `result`, which stays if that fit does not finish.
void apply_remedy(const Dataset& data, Remedy remedy, FitOptions options,
                  detail::Supervisor& supervisor, FitResult& result) {
  const Dataset varied = detail::with_remedy(data, remedy);
  if (remedy.architecture != Architecture()) options.candidates.clear();
  if (options.candidates.empty()) options.architecture = remedy.architecture;
  FitResult better = fit_once(varied, options, supervisor, "discovered ");
  if (better.status != TrainStatus::finished) return;
  if (varied.dynamics.period != data.dynamics.period)
    detail::sharpen_period(varied, options, better, remedy);
  detail::review(varied, options, better);
  better.remedy = remedy;
  better.discovered = true;
  result = std::move(better);
}

/// Looks for a remedy if the result is in doubt, unless the user chose the stages and so the time.
void diagnose(const Dataset& data, const FitOptions& options, detail::Supervisor& supervisor,
              FitResult& result) {
  if (!detail::review(data, options, result) || (!options.stages.empty() && !options.discover))
    return;
  if (options.before_trials)
    options.before_trials(stamped(result.model, data, TrainStatus::stopped));
  try {
    result.remedy = detail::find_remedy(data, result, options, supervisor);
    if (result.remedy && options.discover)
      apply_remedy(data, *result.remedy, options, supervisor, result);
  } catch (const std::exception& error) {
    // The model that is already trained must not be lost over it.
    result.warnings.push_back(fmt::format("No remedy could be tried: {}", detail::cause_of(error)));
  }
}

/// Learns the core of a reduced model from the encoded data, and judges the model on whole states.
FitResult fit_core(const Dataset& data, const detail::Split& split, const detail::Reducer& reducer,
                   const FitOptions& options, detail::Supervisor& supervisor,
                   const std::string& prefix) {
  FitResult result = fit_once(reducer.reduced(data), options, supervisor, prefix);
  const Model core = std::exchange(result.model, reducer.lifted(result.model));
  result.noise.clear();
  if (result.held_out) result.held_out = split.held_out();
  if (result.status == TrainStatus::finished && options.assess) {
    detail::review(data, options, result);
    result.reduction = reducer.errors(core, result.held_out.value_or(data));
  }
  return result;
}

/// Curves hold the states better, but may make the motion harder to learn, and magnify its errors.
void try_linear_basis(const Dataset& data, const detail::Split& split,
                      const detail::Reducer& curved, const FitOptions& options,
                      detail::Supervisor& supervisor, FitResult& result) {
  const auto error_of = [&](const FitResult& fitted) {
    return assess(fitted.model, split.validation(), split.scales).rollout_error;
  };
  const detail::Reducer reducer = curved.without_curves();
  const double error = error_of(result);
  if (error < reducer.projection_error(split.validation())) return;
  FitResult linear = fit_core(data, split, reducer, options, supervisor, "linear basis, ");
  if (linear.status == TrainStatus::finished && !(error < error_of(linear)))
    result = std::move(linear);
  if (supervisor.stopped()) result.status = TrainStatus::stopped;
}

FitResult fit_reduced(const Dataset& data, const FitOptions& given,
                      detail::Supervisor& supervisor) {
  if (given.discover)
    fail("discover cannot go with a reduction, which needs momenta and positions");
  const detail::Split split(data, given.search.validation);
  const detail::Reducer first =
      given.start ? detail::Reducer(data, *given.start)
                  : detail::Reducer(data, given.stages.empty() ? split.training() : data,
                                    split.validation());
  FitOptions options = given;
  if (given.start) options.start = reduced_core(*given.start);
  options.search.least_seconds = options.search.most_seconds =
      detail::usual_seconds(data, given.search);
  FitResult result = fit_core(data, split, first, options, supervisor, "");
  if (result.status != TrainStatus::finished || !result.limit) return result;

  if (first.is_curved() && !given.start) {
    try_linear_basis(data, split, first, options, supervisor, result);
    if (result.status != TrainStatus::finished) return result;
  }

  const detail::Reducer reducer(data, result.model);
  FitResult core{
      .model = reduced_core(result.model), .status = result.status, .stages = result.stages};
  detail::train_on_all_rows(reducer.reduced(data), options, supervisor, core);
  result.model = reducer.lifted(core.model);
  result.stages = core.stages;
  return result;
}

/// Of the architecture, or of each of the candidates that hold the user's own code.
detail::Vetting vet_candidates(const Dataset& data, const FitOptions& options) {
  if (options.candidates.empty()) return detail::vet_modules(data, options);
  detail::Vetting all;
  std::set<std::string> seen;
  for (const detail::Proposal& proposal :
       detail::proposals_for({data, options.search, false, options.rescale}, options)) {
    Architecture a = proposal.design.architecture;
    if (!seen.insert(a.model).second) continue;
    try {
      const detail::Vetting own =
          detail::vet_modules(data, {.architecture = a, .warn = options.warn});
      all.warnings.insert(all.warnings.end(), own.warnings.begin(), own.warnings.end());
      for (const auto& [part, values] : own.fingerprint)
        all.fingerprint[fmt::format("{} of {}", part, a.model)] = values;
    } catch (const std::exception& error) {
      all.warnings.push_back(
          fmt::format("The candidate {} cannot be built: {}.", a.model, error.what()));
    }
  }
  return all;
}

/// What a fit ends with, whatever its data were.
void conclude(const Dataset& data, const FitOptions& options, const detail::Vetting& vetting,
              detail::Supervisor& supervisor, FitResult& result) {
  if (supervisor.stopped()) {
    result.status = TrainStatus::stopped;
    result.assessment.reset();
    supervisor.save();
  }
  supervisor.rethrow();
  result.model = stamped(std::move(result.model), data, result.status);
  result.notes = supervisor.notes();
  if (supervisor.used_device()) result.device = options.device;
  result.warnings.insert(result.warnings.begin(), vetting.warnings.begin(), vetting.warnings.end());
  result.warnings.insert(result.warnings.end(), supervisor.warnings().begin(),
                         supervisor.warnings().end());
  if (!result.assessment) return;
  std::vector<std::string>& kept = result.model.verdict.emplace(*result.assessment).warnings =
      result.warnings;
  kept.insert(kept.end(), data.notes.begin(), data.notes.end());
}

void require_valid_derivatives(const DerivativeData& data) {
  const Shape shape = shape_of(data.states);
  if (shape.size() != 2 || shape[0] == 0 || shape[1] == 0 || shape[1] % 2 != 0 ||
      shape != shape_of(data.derivatives)) {
    fail("states and derivatives must both be samples × 2d, not {} and {}", to_string(shape),
         to_string(shape_of(data.derivatives)));
  }
  for (const Array* array : {&data.states, &data.derivatives}) {
    if (!std::ranges::all_of(array->storage(), [](double x) { return std::isfinite(x); })) {
      fail("the states or their derivatives hold a value that is not finite");
    }
  }
}

FitOptions with_derivative_stages(const DerivativeData& data, FitOptions options) {
  constexpr double polish_seconds = 10;
  const std::size_t count = data.states.shape(0), d = data.states.shape(1) / 2;
  if (!options.start)
    options.architecture = detail::architecture_for_derivatives(options.architecture, d, count);
  const detail::Cost cost(options.start ? *options.start : make_model(options.architecture, d),
                          options.search);
  if (!options.start) options.stages.push_back(cost.warm_up(options.effort).stage);
  options.stages.push_back(cost.polish(count, 1, polish_seconds * options.effort).stage);
  return options;
}

}  // namespace

FitResult fit(const Dataset& given, const FitOptions& options) {
  require_valid_options(options);
  std::optional<Dataset> reordered;
  const Dataset& as_read =
      options.start ? reordered.emplace(detail::in_model_order(*options.start, given)) : given;
  if (as_read.pair_count() == 0) fail("the data hold no pair of consecutive states");
  if (options.start) {
    require_same_dynamics(*options.start, as_read);
  } else {
    detail::require_varied_conditions(as_read);
  }
  const detail::Vetting vetting = vet_candidates(as_read, options);
  detail::Supervisor supervisor(
      options, detail::Digest().add(as_read).hex(), vetting.fingerprint,
      [&](detail::Checkpoint& old) { detail::add_models(old, as_read, options); });
  if (options.start ? options.start->reduction != nullptr : as_read.dynamics.reduce != 0) {
    FitResult result = fit_reduced(as_read, options, supervisor);
    conclude(as_read, options, vetting, supervisor, result);
    return result;
  }
  if (options.stages.empty()) {
    for (const std::string& quantity : detail::conserved_quantities(as_read))
      supervisor.note("the data conserve " + quantity);
  }
  std::optional<Dataset> reread = detail::with_best_state(as_read, options, supervisor);
  FitResult result = fit_once(reread ? *reread : as_read, options, supervisor, "");
  if (result.status == TrainStatus::finished && result.limit && !options.start &&
      !as_read.measured() && !options.without.contains("readings"))
    reread = detail::try_other_readings(as_read, options, supervisor, result);
  const Dataset& dataset = reread ? *reread : as_read;
  if (result.status == TrainStatus::finished && (options.assess || options.discover)) {
    diagnose(dataset, options, supervisor, result);
  }
  const auto unless_out_of_memory = [&](const char* what, const auto& work) {
    try {
      if (result.status == TrainStatus::finished) work();
    } catch (const std::bad_alloc&) {
      supervisor.note(fmt::format("{} ran out of memory and is left out", what));
    }
  };
  unless_out_of_memory("measuring the error bands", [&] {
    if (!result.assessment || !detail::can_fit_starts(result.model)) return;
    const Dataset& read =
        result.discovered ? detail::with_remedy(dataset, *result.remedy) : dataset;
    result.model.calibration = detail::calibrated(
        result.model, read, result.held_out ? &*result.held_out : nullptr, options.search.shooting);
  });
  unless_out_of_memory("the last stage, on the held-out rows too,", [&] {
    if (result.limit && !result.discovered)
      detail::train_on_all_rows(dataset, options, supervisor, result);
  });
  conclude(dataset, options, vetting, supervisor, result);
  return result;
}

Model make_model(const Architecture& architecture, const Dataset& dataset, std::uint64_t seed) {
  detail::require_varied_conditions(dataset);
  return stamped(detail::model_for(dataset, design_for(dataset, architecture), true, seed), dataset,
                 TrainStatus::finished);
}

FitResult fit(const DerivativeData& given, const FitOptions& options) {
  require_valid_options(options);
  require_valid_derivatives(given);
  const DerivativeData data = options.start ? detail::in_model_order(*options.start, given) : given;
  if (options.discover || !options.candidates.empty())
    fail("discover and candidates need trajectories, not derivatives");
  const detail::Vetting vetting = detail::vet_modules(data, options);
  detail::Supervisor supervisor(
      options, detail::Digest().add(data.states.storage()).add(data.derivatives.storage()).hex(),
      vetting.fingerprint);
  FitResult result = detail::run_stages(
      data, options.stages.empty() ? with_derivative_stages(data, options) : options, supervisor);
  conclude({{{data.states}}, data.names}, options, vetting, supervisor, result);
  if (result.status != TrainStatus::finished || !options.assess) return result;
  const Objective objective = detail::make_objective(result.model, data, {});
  const double loss = train(result.model.parameters(), objective, {.epochs = 0}).first_loss;
  const double resting_loss =
      mean_squared_error(objective.data[1], zeros(shape_of(objective.data[1])));
  if (loss > 0.01 * resting_loss) {
    result.warnings.push_back(fmt::format(
        "The fit is poor: it misses the derivatives by {:.0f}%. Likely causes: noise, damping, "
        "velocities that are not momenta, too little training, or a non-separable Hamiltonian "
        "under la or g, which needs a ridge model or hnn.",
        100 * std::sqrt(loss / resting_loss)));
  }
  return result;
}

}  // namespace sympnet
