#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/digest.hpp>

#include "fit/budget.hpp"
#include "fit/candidates.hpp"
#include "fit/diagnose.hpp"
#include "fit/setup.hpp"
#include "fit/tournament.hpp"

namespace sympnet {
namespace {

using detail::fail;

void require_valid_options(const FitOptions& options) {
  for (const Stage& stage : options.stages) detail::validate(stage.train);
  with_defaults(options.architecture);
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

template <class Data>
FitResult run_stages(const Data& data, const FitOptions& options, detail::Supervisor& supervisor) {
  using detail::make_objective;
  FitResult result{
      options.start ? *options.start
                    : detail::model_for(data, options.architecture, options.rescale, options.seed),
      TrainStatus::finished,
      options.start ? detail::starting_model_label : describe(options.architecture)};
  double effort = 0;
  for (Stage stage : options.stages) {
    effort += stage_effort(stage);
    stage.samples = 1;
    make_objective(result.model, data, stage);  // A later stage must not fail after hours of work.
  }
  for (Stage stage : options.stages) {
    stage.train.seed = options.seed + (result.stages.size() << 32U);
    stage.train.threads = options.threads;
    result.stages.push_back(supervisor.train(
        fmt::format("stage {}", result.stages.size() + 1), result.model.parameters(), stage,
        [&] { return make_objective(result.model, data, stage); }, stage_effort(stage) / effort));
    const TrainStatus status = result.stages.back().summary.status;
    if (status == TrainStatus::stopped || status == TrainStatus::diverged) {
      result.status = status;
      break;
    }
  }
  return result;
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
    options.architecture = detail::candidate_architectures(options.architecture, d, count, true)[0];
  }
  const Model model = options.start ? *options.start : make_model(options.architecture, d);
  if (!options.start) options.stages.push_back(detail::warm_up_stage(model, 1));
  options.stages.push_back(detail::polish_stage(model, count, 1, {15, 30, 500}));
  return options;
}

}  // namespace

FitResult fit(const Dataset& dataset, const FitOptions& options) {
  require_valid_options(options);
  if (dataset.pair_count() == 0) fail("the data hold no pair of consecutive states");
  detail::Supervisor supervisor(options, detail::Digest().add(dataset).hex());
  FitResult result = options.stages.empty() ? detail::search_for_model(dataset, options, supervisor)
                                            : run_stages(dataset, options, supervisor);
  if (result.status == TrainStatus::stopped) supervisor.save();
  if (result.status != TrainStatus::finished || !options.assess) return result;
  const Assessment assessment =
      assess(result.model, result.held_out ? *result.held_out : dataset, deviations(dataset));
  result.warnings = detail::diagnose(dataset, result, assessment);
  result.assessment = assessment;
  return result;
}

FitResult fit(const DerivativeData& data, const FitOptions& options) {
  require_valid_options(options);
  require_valid_derivatives(data);
  detail::Supervisor supervisor(
      options, detail::Digest().add(data.states.storage()).add(data.derivatives.storage()).hex());
  FitResult result = run_stages(
      data, options.stages.empty() ? with_derivative_stages(data, options) : options, supervisor);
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
