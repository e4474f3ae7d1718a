#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/digest.hpp>

#include "data/dynamics.hpp"
#include "fit/budget.hpp"
#include "fit/first_checkpoints.hpp"
#include "fit/last_stage.hpp"
#include "fit/net_list.hpp"
#include "fit/objectives.hpp"
#include "fit/remedies.hpp"
#include "fit/review.hpp"
#include "fit/tournament.hpp"
#include "fit/vet_modules.hpp"

namespace sympnet {
namespace {

using detail::fail;

void require_valid_options(const FitOptions& options) {
  for (const Stage& stage : options.stages) detail::validate(stage.train);
  with_defaults(options.architecture);
  if (!(options.effort >= 1e-3 && options.effort <= 1e4)) {
    fail("the effort is {}, but must be from 0.001 to 10000", options.effort);
  }
  if (!options.stages.empty() && options.effort != 1) {
    fail("the effort sizes the automatic stages, so it cannot go with stages of your own");
  }
  if (options.discover && (options.start || options.architecture.model == "hnn")) {
    fail(
        "discover cannot go with an S-HNN or a model to start from, as neither takes a new "
        "structure");
  }
  if (!options.start) return;
  validate(*options.start);
  if (!detail::is_unspecified(options.architecture)) {
    fail("a fit takes either a model to start from or an architecture, not both");
  }
}

/// Roughly the time of a stage, in units of one Adam step.
double stage_effort(const Stage& stage) {
  const double per_epoch = stage.train.optimizer == Optimizer::lm ? 100 : 1;
  return 1 +
         per_epoch * static_cast<double>(stage.train.epochs) * static_cast<double>(stage.rollout);
}

/// A model that a fit goes on from keeps its dynamics, so the data may not ask for others.
void require_same_dynamics(const Model& model, const Dataset& dataset) {
  const Dynamics &own = model.dynamics, &asked = dataset.dynamics;
  const auto lacks = [&](const Angle& angle) {
    return !angle.recognised && std::ranges::count(own.angles, angle.entry, &Angle::entry) == 0;
  };
  if ((asked.damping && !own.damping) || (asked.period != 0 && asked.period != own.period) ||
      (asked.coordinates != Coordinates::canonical && asked.coordinates != own.coordinates) ||
      std::ranges::any_of(asked.angles, lacks)) {
    fail(
        "the model to start from was made without the angles, friction, drive or coordinates that "
        "are given now; train a new one");
  }
}

FitResult fresh_result(const Dataset& data, const FitOptions& options, bool first_release) {
  detail::Design design = detail::design_for(data, options.architecture);
  design.first_release = first_release;
  design.recognised_angles = !first_release;
  Model model = detail::model_for(data, design, options.rescale, options.seed);
  std::string label = describe(design, model);
  return {std::move(model), TrainStatus::finished, std::move(label)};
}

FitResult fresh_result(const DerivativeData& data, const FitOptions& options, bool) {
  return {detail::model_for(data, options.architecture, options.rescale, options.seed),
          TrainStatus::finished, describe(options.architecture)};
}

template <class Data>
FitResult run_stages(const Data& data, const FitOptions& options, detail::Supervisor& supervisor,
                     const std::string& prefix = "") {
  using detail::make_objective;
  FitResult result =
      options.start ? FitResult{*options.start, TrainStatus::finished, detail::starting_model_label}
                    : fresh_result(data, options, supervisor.resumes_first_release());
  double effort = 0;
  for (Stage stage : options.stages) {
    effort += stage_effort(stage);
    stage.samples = 1;
    make_objective(result.model, data, stage);  // A later stage must not fail after hours of work.
  }
  supervisor.begin_phase("", effort);
  for (Stage stage : options.stages) {
    stage.train.seed = options.seed + (result.stages.size() << 32U);
    stage.train.threads = options.threads;
    result.stages.push_back(supervisor.train(
        {fmt::format("{}stage {}", prefix, result.stages.size() + 1), stage_effort(stage)},
        result.model.parameters(), stage,
        [&] { return make_objective(result.model, data, stage); }));
    const TrainStatus status = result.stages.back().summary.status;
    if (status == TrainStatus::stopped || status == TrainStatus::diverged) {
      result.status = status;
      break;
    }
  }
  return result;
}

/// `prefix` sets the names of its trainings apart from those of an earlier one.
FitResult fit_once(const Dataset& data, const FitOptions& options, detail::Supervisor& supervisor,
                   const std::string& prefix) {
  if (!options.stages.empty()) return run_stages(data, options, supervisor, prefix);
  supervisor.begin_phase("", detail::search_seconds(data, options, false));
  return detail::search_for_model(data, options, supervisor, prefix + detail::first_search_name);
}

/// Looks for a remedy if the result is in doubt, unless the user chose the stages and so the time.
FitResult diagnosed(const Dataset& data, FitResult result, FitOptions options,
                    detail::Supervisor& supervisor) {
  if (!detail::review(data, result) || (!options.stages.empty() && !options.discover))
    return result;
  try {
    result.remedy = detail::find_remedy(data, result, options, supervisor);
  } catch (const Error& error) {  // The model that is already trained must not be lost over it.
    result.warnings.push_back(fmt::format("No remedy could be tried: {}", error.what()));
  }
  if (!result.remedy || !options.discover) return result;
  const Dataset varied = detail::with_remedy(data, *result.remedy);
  options.architecture = result.remedy->architecture;
  FitResult better = fit_once(varied, options, supervisor, "discovered ");
  if (better.status != TrainStatus::finished) return result;
  if (varied.dynamics.period != data.dynamics.period)
    detail::sharpen_period(varied, better, *result.remedy);
  detail::review(varied, better);
  better.remedy = result.remedy;
  better.discovered = true;
  return better;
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

/// Ridge modules, since the ∂ψ/∂h of shears is the field of a separable Hamiltonian.
FitOptions with_derivative_stages(const DerivativeData& data, FitOptions options) {
  const std::size_t count = data.states.shape(0), d = data.states.shape(1) / 2;
  if (!options.start) {
    options.architecture = detail::net_list(options.architecture, d, count, true)[0];
  }
  const Model model = options.start ? *options.start : make_model(options.architecture, d);
  const detail::Cost cost(model);
  if (!options.start) options.stages.push_back(detail::warm_up_stage(cost, options.effort).stage);
  options.stages.push_back(detail::polish_stage(cost, count, 1, 10 * options.effort).stage);
  return options;
}

}  // namespace

FitResult fit(const Dataset& dataset, const FitOptions& options) {
  require_valid_options(options);
  if (dataset.pair_count() == 0) fail("the data hold no pair of consecutive states");
  if (options.start) {
    require_same_dynamics(*options.start, dataset);
  } else {
    detail::require_varied_conditions(dataset);
  }
  const std::vector<std::string> faults = detail::vet_modules(dataset, options);
  detail::Supervisor supervisor(options, detail::Digest().add(dataset).hex());
  FitResult result = fit_once(dataset, options, supervisor, "");
  if (result.status == TrainStatus::finished && (options.assess || options.discover)) {
    result = diagnosed(dataset, std::move(result), options, supervisor);
  }
  if (result.status == TrainStatus::finished && result.limit && !result.discovered) {
    detail::train_on_all_rows(dataset, options, supervisor, result);
  }
  if (supervisor.stopped()) {
    result.status = TrainStatus::stopped;
    result.assessment.reset();
    supervisor.save();
  }
  result.notes = supervisor.notes();
  result.warnings.insert(result.warnings.begin(), faults.begin(), faults.end());
  return result;
}

Model make_model(const Architecture& architecture, const Dataset& dataset, std::uint64_t seed) {
  detail::require_varied_conditions(dataset);
  return detail::model_for(dataset, detail::design_for(dataset, architecture), true, seed);
}

FitResult fit(const DerivativeData& data, const FitOptions& options) {
  require_valid_options(options);
  require_valid_derivatives(data);
  if (options.discover) fail("discover needs trajectories, not derivatives");
  const std::vector<std::string> faults = detail::vet_modules(data, options);
  detail::Supervisor supervisor(
      options, detail::Digest().add(data.states.storage()).add(data.derivatives.storage()).hex());
  FitResult result = run_stages(
      data, options.stages.empty() ? with_derivative_stages(data, options) : options, supervisor);
  result.warnings = faults;
  if (result.status == TrainStatus::stopped) supervisor.save();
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
