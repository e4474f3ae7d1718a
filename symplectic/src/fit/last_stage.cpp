#include "fit/last_stage.hpp"

#include <algorithm>

#include "model/stepper.hpp"
#include "search/budget.hpp"
#include "search/criteria.hpp"
#include "train/objectives.hpp"

namespace sympnet::detail {

void train_on_all_rows(const Dataset& data, const FitOptions& options, Supervisor& supervisor,
                       FitResult& result) {
  const SearchOptions& rules = options.search;
  if (!result.noise.empty() || lone_flow(result.model) != nullptr ||
      options.without.contains("last-stage"))
    return;
  const Split split(data, rules.validation);
  if (!split.held_out() || !split.approaches().empty() ||
      split.step_error(result.model, split.validation()) < rules.rough_error)
    return;
  const Cost cost(result.model, rules);
  const double seconds =
      rules.last_stage_share * usual_seconds(data, rules) * std::min(options.effort, 1.0);
  const std::size_t rollout = std::min(rules.training.rollouts.back(), typical_steps(data));
  const PricedStage priced = cost.polish(windows_of(data, rollout).size(), rollout, seconds);
  if (!cost.suits_lm(seconds) || priced.seconds() > seconds / rules.last_stage_share) return;
  const Stage& stage = priced.stage;
  const std::unique_ptr<Criterion> criterion = make_criterion(split, options, false);
  Model model = result.model;
  supervisor.begin_phase("on all rows", seconds);
  StageReport report =
      supervisor.train({"last stage", seconds, true}, model.parameters(), stage,
                       [&] { return robust_objective(result.model, data, stage); });
  // The criterion's few rollouts hardly see a slow drift, which this stage removes. So it may only
  // veto.
  if (supervisor.stopped() || !(report.summary.best_loss < report.summary.first_loss) ||
      !(criterion->score(model) < criterion->score(result.model) + criterion->least_gain())) {
    return;
  }
  report.name += ", on all rows";
  result.model = std::move(model);
  result.stages.push_back(std::move(report));
  supervisor.note(
      "a last stage trained on the held-out rows too; the errors reported are from before it");
}

}  // namespace sympnet::detail
