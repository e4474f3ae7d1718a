#include "fit/last_stage.hpp"

#include <algorithm>

#include "fit/budget.hpp"
#include "fit/judge.hpp"
#include "fit/objectives.hpp"
#include "fit/tournament.hpp"

namespace sympnet::detail {

void train_on_all_rows(const Dataset& data, const FitOptions& options, Supervisor& supervisor,
                       FitResult& result) {
  constexpr double far_from_exact = 1e-3;
  if (!result.noise.empty() || std::holds_alternative<Hnn>(result.model.net)) return;
  const Judge judge(data);
  if (!judge.holds_out_whole_trajectories() ||
      judge.step_error(result.model, judge.judged_rows()) < far_from_exact) {
    return;
  }
  const Cost cost(result.model);
  const double seconds = 0.2 * usual_seconds(data) * std::min(options.effort, 1.0);
  if (!suits_lm(cost, seconds)) return;
  const std::size_t rollout = std::min<std::size_t>(99, typical_steps(data));
  const Stage stage = polish_stage(cost, windows_of(data, rollout).size(), rollout, seconds).stage;
  Model model = result.model;
  supervisor.begin_phase("on all rows", seconds);
  StageReport report =
      supervisor.train({"last stage", seconds, true}, model.parameters(), stage,
                       [&] { return robust_objective(result.model, data, stage); });
  // The judge's few rollouts hardly see a slow drift, which this stage removes. So it may only
  // veto.
  if (supervisor.stopped() || !(report.summary.best_loss < report.summary.first_loss) ||
      !(judge.score(model) < judge.score(result.model) + judge.least_gain())) {
    return;
  }
  report.name += ", on all rows";
  result.model = std::move(model);
  result.stages.push_back(std::move(report));
  supervisor.note(
      "a last stage trained on the held-out rows too; the errors reported are from before it");
}

}  // namespace sympnet::detail
