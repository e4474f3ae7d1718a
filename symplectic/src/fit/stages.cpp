#include "fit/stages.hpp"
#include "data/records.hpp"
#include "train/fitted_starts.hpp"

#include <fmt/format.h>

#include "families/proposals.hpp"
#include "model/model_names.hpp"
#include "train/objectives.hpp"
#include "train/setup.hpp"

namespace sympnet::detail {
namespace {

FitResult fresh_result(const Dataset& data, const FitOptions& options) {
  const Design design = design_for(data, options.architecture);
  Model model = model_for(data, design, options.rescale, options.seed);
  std::string label = describe(design, model);
  return {std::move(model), TrainStatus::finished, std::move(label)};
}

FitResult fresh_result(const DerivativeData& data, const FitOptions& options) {
  return {model_for(data, options.architecture, options.rescale, options.seed),
          TrainStatus::finished, sympnet::describe(options.architecture)};
}

/// Fresh weights would lose a window's motion. So unless the stage names a rollout, it trains on
/// single steps between the estimated states, and then on the two shortest windows of a search.
StageReport train_on_records(Supervisor& supervisor, Supervisor::Job job, Model& model,
                             const Dataset& data, Stage stage) {
  const Observer observer(model);
  if (stage.rollout > 1) return train_with_starts(supervisor, job, model, observer, data, stage);
  std::vector<std::size_t> lengths = window_lengths(data, rows_per_radian(data), {});
  lengths.resize(std::min<std::size_t>(lengths.size(), 2));
  job.work /= static_cast<double>(1 + lengths.size());
  StageReport report = supervisor.train(job, model.parameters(), stage,
                                        [&] { return make_objective(model, data, stage); });
  for (const std::size_t length : lengths) {
    if (report.summary.status == TrainStatus::stopped) break;
    stage.rollout = length;
    job.name += fmt::format(" {}", length);
    report = train_with_starts(supervisor, job, model, observer, data, stage);
  }
  return report;
}

template <class Data>
StageReport train_stage(Supervisor& supervisor, const Supervisor::Job& job, Model& model,
                        const Data& data, Stage stage) {
  if constexpr (std::is_same_v<Data, Dataset>) {
    if (data.measured() && stage.train.optimizer == Optimizer::lm && can_fit_starts(model))
      return train_on_records(supervisor, job, model, data, stage);
  }
  return supervisor.train(job, model.parameters(), stage,
                          [&] { return make_objective(model, data, stage); });
}

}  // namespace

double stage_effort(const Stage& stage) {
  const double per_epoch = stage.train.optimizer == Optimizer::lm ? 100 : 1;
  return 1 +
         per_epoch * static_cast<double>(stage.train.epochs) * static_cast<double>(stage.rollout);
}

Stage settled_stage(const FitOptions& options, std::size_t index) {
  Stage stage = options.stages[index];
  stage.train.seed = options.seed + (index << 32U);
  stage.train.threads = options.threads;
  stage.train.device = options.device;
  return stage;
}

std::string stage_job_name(std::size_t index) {
  return Checkpoint::stage_name + std::to_string(index + 1);
}

template <class Data>
FitResult starting_result(const Data& data, const FitOptions& options, Supervisor& supervisor,
                          const std::string& name) {
  if (options.start) return {*options.start, TrainStatus::finished, starting_model_label};
  if (const auto kept = supervisor.kept(name); !kept.empty())
    return {kept[0].model, TrainStatus::finished, kept[0].label};
  FitResult result = fresh_result(data, options);
  supervisor.keep(name, result.architecture, result.model);
  return result;
}

template <class Data>
FitResult run_stages(const Data& data, const FitOptions& options, Supervisor& supervisor,
                     const std::string& prefix) {
  FitResult result = starting_result(data, options, supervisor, prefix + Checkpoint::start_name);
  result.model.calibration = {};  // It spoke for other weights.
  double effort = 0;
  for (Stage stage : options.stages) {
    effort += stage_effort(stage);
    // A later stage must not fail after hours of work. Only lm has a limit on the samples.
    if (stage.train.optimizer != Optimizer::lm) stage.samples = 1;
    require_trainable(result.model.parameters(), make_objective(result.model, data, stage),
                      stage.train);
  }
  supervisor.begin_phase("", effort);
  for (std::size_t index = 0; index < options.stages.size(); ++index) {
    const Stage stage = settled_stage(options, index);
    result.stages.push_back(train_stage(supervisor,
                                        {prefix + stage_job_name(index), stage_effort(stage)},
                                        result.model, data, stage));
    const TrainStatus status = result.stages.back().summary.status;
    if (status == TrainStatus::stopped || status == TrainStatus::diverged) {
      result.status = status;
      break;
    }
  }
  return result;
}

template FitResult starting_result(const Dataset&, const FitOptions&, Supervisor&,
                                   const std::string&);
template FitResult run_stages(const Dataset&, const FitOptions&, Supervisor&, const std::string&);
template FitResult run_stages(const DerivativeData&, const FitOptions&, Supervisor&,
                              const std::string&);

}  // namespace sympnet::detail
