#include "fit/last_stage.hpp"
#include "data/records.hpp"
#include "train/fitted_starts.hpp"

#include <algorithm>

#include "fit/missed_rows.hpp"
#include "model/stepper.hpp"
#include "search/budget.hpp"
#include "search/criteria.hpp"
#include "train/objectives.hpp"

namespace sympnet::detail {
namespace {

constexpr const char* last_stage_note =
    "a last stage trained on the held-out rows too; the errors reported are from before it";

double last_stage_seconds(const Dataset& data, const FitOptions& options) {
  return options.search.last_stage_share * usual_seconds(data, options.search) *
         std::min(options.effort, 1.0);
}

/// Goes on with the windows that the search ended with. If those spanned most of a trajectory, it
/// takes whole ones, which fix the frequencies best.
void shoot_through_all_rows(const Dataset& data, const FitOptions& options, Supervisor& supervisor,
                            FitResult& result) {
  const SearchOptions& rules = options.search;
  if (!result.held_out || result.model.calibration.history < 2) return;
  std::size_t rollout = result.model.calibration.history - 1;
  if (2 * rollout > typical_steps(data)) rollout = typical_steps(data);
  const double seconds = last_stage_seconds(data, options);
  const PricedStage priced =
      Cost(result.model, rules)
          .shoot(tiles_of(data, rollout).size(), rollout, observed_count(data), seconds);
  Model model = result.model;
  supervisor.begin_phase("on all rows", seconds);
  StageReport report = train_with_starts(supervisor, {"last stage", seconds, true}, model,
                                         Observer(model), data, priced.stage);
  const Split split(data, rules.validation);
  const std::unique_ptr<Criterion> criterion = make_criterion(split, options, true);
  const double before = criterion->score(result.model);
  if (supervisor.stopped() || !(criterion->score(model) < before + criterion->least_gain(before)))
    return;
  report.name += ", on all rows";
  result.model = std::move(model);
  result.stages.push_back(std::move(report));
  supervisor.note(last_stage_note);
}

}  // namespace

void train_on_all_rows(const Dataset& data, const FitOptions& options, Supervisor& supervisor,
                       FitResult& result) {
  const SearchOptions& rules = options.search;
  if (lone_flow(result.model) != nullptr || options.without.contains("last-stage")) return;
  if (data.measured() || !result.noise.empty())
    return shoot_through_all_rows(data, options, supervisor, result);
  const Split split(data, rules.validation);
  const double seconds = last_stage_seconds(data, options);
  // Training on the data alone would lose what added orbits have taught.
  if (!options.without.contains("missed-rows") && !result.added_orbits &&
      train_on_missed_rows(split, options, supervisor, seconds, result))
    supervisor.note(last_stage_note);
  if (!split.held_out() || !split.approaches().empty() ||
      split.step_error(result.model, split.validation()) < rules.rough_error)
    return;
  const Cost cost(result.model, rules);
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
      !(criterion->score(model) < criterion->score(result.model) + rules.validation.least_gain)) {
    return;
  }
  report.name += ", on all rows";
  result.model = std::move(model);
  result.stages.push_back(std::move(report));
  supervisor.note(last_stage_note);
}

}  // namespace sympnet::detail
