#include "fit/entrant.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "evaluate/measurement_noise.hpp"
#include "fit/candidates.hpp"
#include "fit/generating_fit.hpp"
#include "fit/growth.hpp"
#include "fit/objectives.hpp"

namespace sympnet::detail {

namespace {

Entry fresh_entry(const Arena& arena, std::size_t number, const Design& design) {
  const FitOptions& options = arena.options;
  Model model = model_for(arena.dataset, design, options.rescale, options.seed + (number << 32U));
  std::string label = describe(design, model);
  return {design, std::move(label), std::move(model)};
}

}  // namespace

Entrant::Entrant(Arena& arena, std::size_t number, const Design& design)
    : current(fresh_entry(arena, number, design)), arena_(&arena), number_(number) {}

Entrant::Entrant(Arena& arena, std::size_t number, Entry given)
    : current(std::move(given)), arena_(&arena), number_(number), changed_(true) {
  submit();
}

void Entrant::take_turn(double seconds, bool heats) {
  left_ = seconds;
  if (current.design && is_solved_directly(*current.design)) {
    solve_directly();
    return;
  }
  if (current.design && current.stages.empty() && needs_warm_up(*current.design)) {
    train(warm_up_stage(current.cost(), 0.2 * seconds), false);
  }
  const bool noisy = arena_->judge.noisy();
  if (noisy) {
    polish_rollouts();
  } else if (!current.settled) {
    const double time = heats ? left_ : left_ / 2;
    if (!polish(1, time) && !heats && current.design) {
      // It has trained on few rows and blows up on some of the others, so it starts anew on more.
      current = fresh_entry(*arena_, number_, *current.design);
      polish(1, time);
    }
  }
  // Growth leaves half the turn to rollouts if they are still to come.
  if (current.settled) grow(heats || noisy ? 0.1 * seconds : 0.5 * seconds);
  submit();
  if (!heats && !noisy) polish_rollouts();
}

void Entrant::solve_directly() {
  const Judge& judge = arena_->judge;
  const Dataset& training = judge.training(current.model);
  const std::size_t degree = affordable_degree(training.d(), training.pair_count(), left_);
  if (grown_out || degree <= solved_degree_ || arena_->supervisor.stopped()) return;
  solved_degree_ = degree;
  grown_out = degree == affordable_degree(training.d(), training.pair_count(), INFINITY);
  Model linear = current.model;
  linear.net = SympNet({std::get<SympNet>(current.model.net).modules()[0]}, Blank());
  const std::span<double> own = linear.parameters().values();
  std::copy_n(current.model.parameters().values().begin(), own.size(), own.begin());
  const std::optional<GeneratingFit> fitted =
      fit_generating(linear, training, judge.judged_rows(), degree);
  if (!fitted) return;
  grown_out = grown_out || fitted->degree + 2 < degree;
  Design design = current.design.value_or(Design());
  design.architecture.degree = fitted->degree;
  current = fresh_entry(*arena_, number_, design);
  std::ranges::copy(fitted->coefficients, current.model.parameters().values().begin() + own.size());
  current.stages = {{"least squares", fitted->summary}};
  changed_ = true;
  submit();
}

/// Keeps to a way while it helps and then tries the next, until none helps.
void Entrant::grow(double until) {
  if (!current.design) return;
  const Judge& judge = arena_->judge;
  const Dataset& data = judge.training(current.model);
  std::optional<double> score;
  std::size_t failures = 0;
  bool short_of_time = false;
  while (failures < growth_ways && left_ > until && !arena_->supervisor.stopped()) {
    const auto way = static_cast<Growth>(next_growth_ % growth_ways);
    const std::optional<Design> design = grown(current.design.value_or(Design()), way, data);
    std::optional<Entry> other =
        design ? std::optional(fresh_entry(*arena_, number_, *design)) : std::nullopt;
    bool helped = false;
    const std::size_t rollout = judge.noisy() ? current.rollout : 1;
    // Substeps add no parameters, so a few rows show their worth.
    const bool affordable =
        other && (way == Growth::substeps || plan(*other, rollout, 0.4 * left_).ample);
    if (other && !affordable) short_of_time = true;
    if (affordable) {
      if (!score) score = judge.quick_score(current.model);
      inherit_weights(other->model, current.model);
      other->stages = current.stages;
      std::swap(current, *other);
      const bool was_changed = changed_;
      polish(rollout, 0.4 * left_);
      const double new_score = judge.quick_score(current.model);
      helped = new_score < *score - judge.least_gain();
      if (helped) {
        last_gain_ = *score - new_score;
        score = new_score;
      } else {
        current = std::move(*other);
        changed_ = was_changed;
      }
    }
    failures = helped ? 0 : failures + 1;
    if (!helped) ++next_growth_;
  }
  const bool tried_all = failures == growth_ways && !short_of_time;
  if (tried_all) last_gain_ = 0;
  grown_out = tried_all && current.settled;
}

void Entrant::polish_rollouts() {
  const Cost& cost = current.cost();
  // L-BFGS records a whole rollout on the tape, which must stay short for so large a model.
  const std::size_t longest =
      std::holds_alternative<Hnn>(current.model.net)
          ? 1
          : std::min<std::size_t>(typical_steps(arena_->judge.training(current.model)),
                                  suits_lm(cost, left_ / 3) ? SIZE_MAX : 8);
  std::vector<std::size_t> lengths;
  for (const std::size_t wanted : {8, 32, 99}) {
    const std::size_t length = std::min(wanted, longest);
    if (length >= current.rollout && 2 * length >= 3 * (lengths.empty() ? 1 : lengths.back()))
      lengths.push_back(length);
  }
  if (lengths.empty()) lengths.push_back(current.rollout);
  // Under noise, part of the time is kept for growing.
  std::size_t shares = lengths.size() + (arena_->judge.noisy() ? 1 : 0);
  for (const std::size_t length : lengths) {
    if (left_ <= 0) break;
    polish(length, left_ / static_cast<double>(shares--));
    submit();
  }
}

Entrant::Polish Entrant::plan(const Entry& entry, std::size_t rollout, double seconds) const {
  const Dataset& training = arena_->judge.training(entry.model);
  const Cost& cost = entry.cost();
  const bool fitted_starts = arena_->judge.noisy() && rollout > 1 && suits_lm(cost, seconds);
  std::size_t available = windows_of(training, rollout).size();
  // Windows that overlap more would only repeat the same noise.
  if (fitted_starts) available = std::min(available, 2 * training.pair_count() / rollout + 1);
  const PricedStage priced = polish_stage(cost, available, rollout, seconds, fitted_starts);
  const auto rows = static_cast<double>(priced.stage.samples * rollout) * cost.entries;
  return {priced, fitted_starts,
          2 * priced.stage.samples >= available || rows >= 10 * cost.parameters};
}

bool Entrant::polish(std::size_t rollout, double seconds) {
  const Polish planned = plan(current, rollout, seconds);
  const std::size_t before = current.stages.size();
  train(planned.priced, planned.fitted_starts);
  if (current.stages.size() == before) return false;
  current.rollout = rollout;
  const TrainSummary& summary = current.stages.back().summary;
  const bool slowed = summary.history[summary.history.size() / 2].loss < 2 * summary.last_loss;
  if (rollout == 1 || planned.fitted_starts)
    current.settled = slowed || summary.status == TrainStatus::converged;
  return true;
}

/// Leaves `current` as it was if the stage could not begin or ended at an absurd loss.
void Entrant::train(const PricedStage& priced, bool fitted_starts) {
  const Judge& judge = arena_->judge;
  Model& model = current.model;
  const Dataset& data = judge.training(model);
  const Stage& stage = priced.stage;
  Parameters parameters = model.parameters();
  if (fitted_starts) parameters.add(start_shifts, zeros({stage.samples, model.state_size()}));
  const auto objective = [&] {
    if (!fitted_starts) return sympnet::make_objective(model, data, stage);
    const std::vector<Window> windows = windows_of(data, stage.rollout, stage.samples);
    return shooting_objective(model, data, windows,
                              fit_starts(model, data, windows, judge.scales()));
  };
  StageReport report = arena_->supervisor.train(
      {fmt::format("{} {} stage {}: {}", arena_->name, number_ + 1, ++trainings_, current.label),
       priced.seconds(stage.train.epochs), true},
      parameters, stage, objective);
  left_ -= priced.seconds(report.summary.epochs);
  if (report.summary.history.empty() || !(report.summary.best_loss < judge.absurd_loss(model)))
    return;
  if (fitted_starts) report.name += " with fitted starts";
  std::copy_n(parameters.values().begin(), model.parameters().size(),
              model.parameters().values().begin());
  current.stages.push_back(std::move(report));
  changed_ = true;
}

void Entrant::submit() {
  if (!std::exchange(changed_, false)) return;
  current.score = arena_->judge.ranking_score(current.model);
  judged.push_back(current);
}

}  // namespace sympnet::detail
