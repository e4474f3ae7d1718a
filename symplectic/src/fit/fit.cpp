#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/digest.hpp>

#include "fit/setup.hpp"
#include "fit/supervisor.hpp"
#include "fit/windows.hpp"

namespace sympnet {
namespace {

using detail::fail;

void require_valid_options(const FitOptions& options) {
  for (const Stage& stage : options.stages) detail::validate(stage.train);
  with_defaults(options.architecture);
  if (!options.start) return;
  validate(*options.start);
  if (!options.architecture.model.empty()) {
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
FitResult run_stages(const Data& data, const std::vector<Stage>& stages, const FitOptions& options,
                     detail::Supervisor& supervisor) {
  using detail::make_objective;
  FitResult result{
      options.start ? *options.start
                    : detail::model_for(data, options.architecture, options.rescale, options.seed),
      TrainStatus::finished,
      options.start ? "that of the starting model" : describe(options.architecture)};
  double effort = 0;
  for (Stage stage : stages) {
    effort += stage_effort(stage);
    stage.samples = 1;
    make_objective(result.model, data, stage);  // A later stage must not fail after hours of work.
  }
  for (Stage stage : stages) {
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

const std::vector<Stage>& adam_then_lm() {
  static const std::vector<Stage> stages{
      {.train = {.epochs = 2000, .rate = 0.01}, .samples = 1000},
      {.train = {.optimizer = Optimizer::lm, .epochs = 200}, .samples = 4000}};
  return stages;
}

}  // namespace

FitResult fit(const Dataset& dataset, const FitOptions& options) {
  require_valid_options(options);
  if (dataset.pair_count() == 0) fail("the data hold no pair of consecutive states");
  detail::Supervisor supervisor(options, detail::Digest().add(dataset).hex());
  FitResult result = run_stages(dataset, options.stages.empty() ? adam_then_lm() : options.stages,
                                options, supervisor);
  if (result.status == TrainStatus::stopped) supervisor.save();
  if (result.status != TrainStatus::finished || !options.assess) return result;
  result.assessment =
      assess(result.model, result.held_out ? *result.held_out : dataset, deviations(dataset));
  return result;
}

FitResult fit(const DerivativeData& data, const FitOptions& options) {
  require_valid_options(options);
  require_valid_derivatives(data);
  detail::Supervisor supervisor(
      options, detail::Digest().add(data.states.storage()).add(data.derivatives.storage()).hex());
  FitResult result = run_stages(data, options.stages.empty() ? adam_then_lm() : options.stages,
                                options, supervisor);
  if (result.status == TrainStatus::stopped) supervisor.save();
  return result;
}

}  // namespace sympnet
