#include "search/entrant.hpp"
#include "data/records.hpp"
#include "model/forces.hpp"
#include "train/fitted_starts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>

#include "evaluate/measurement_noise.hpp"
#include "model/stepper.hpp"
#include "search/covering.hpp"
#include "search/growth.hpp"
#include "train/objectives.hpp"
#include "train/setup.hpp"

namespace sympnet::detail {
namespace {

Entry entry_of(const Arena& arena, std::size_t number, Design design) {
  const FitOptions& options = arena.options;
  design.architecture = with_defaults(design.architecture);
  Model model = model_for(arena.split.all, design, options.rescale, options.seed + (number << 32U));
  std::string label = describe(design, model);
  const Cost cost(model, options.search);
  return {std::move(design), std::move(label), std::move(model), cost};
}

/// A training loss that only a rollout that has blown up can reach.
double absurd_loss(const Split& split, const Model& model) {
  const Scaling scaling = spelled_out(model.scaling, split.scales.size());
  return std::pow(100 * split.options.lost_error * noise_level(split.scales, scaling.scale), 2);
}

/// The rows that `stage` trains on, if it has no time for all. The states of measured data are only
/// estimates, whose rim may be their errors, and the rim of added orbits is far from the data.
Dataset sampled(const Arena& arena, const Dataset& rows, const Stage& stage) {
  const Split& split = arena.split;
  if (rows.measured() || split.has_added_orbits() || arena.options.without.contains("rim") ||
      stage.samples >= windows_of(rows, stage.rollout).size())
    return rows;
  return with_windows(rows, covering_windows(split, rows, stage.rollout, stage.samples));
}

}  // namespace

Entrant::Entrant(Arena& arena, std::size_t number, const Proposal& proposal)
    : family_name(proposal.family_name),
      current(entry_of(arena, number, proposal.design)),
      arena_(&arena),
      family_(proposal.family),
      number_(number) {}

Entrant::Entrant(Arena& arena, std::size_t number, std::string label, const Model& given)
    : family_name("given"),
      current{{}, std::move(label), given, Cost(given, arena.options.search)},
      arena_(&arena),
      number_(number),
      changed_(true) {
  submit();
}

Entry Entrant::fresh_entry(const Design& design) const {
  return entry_of(*arena_, number_, design);
}

double Entrant::least_seconds() const {
  if (current.design && current.design->solved_directly) return 0;
  const PricedStage least = plan(current, 1, 0).priced;
  return current.cost.fits_memory(least) ? least.seconds() : INFINITY;
}

void Entrant::take_turn(double seconds, Turn turn) {
  const bool first = turn == Turn::first, last = turn == Turn::last;
  const TrainingOptions& rules = arena_->options.search.training;
  if (!failure.empty()) return;
  left_ = seconds;
  const std::optional<Design> design = current.design;
  if (design && design->solved_directly) {
    solve_directly(*design);
    return;
  }
  const bool fresh = design && current.stages.empty();
  if (fresh && model_info(design->architecture).needs_warm_up)
    train(current.cost.warm_up(rules.warm_up_share * seconds), false);
  if (arena_->criterion->fits_starts() && can_fit_starts(current.model)) {
    take_turn_with_starts(seconds, fresh);
    return;
  }

  if (!current.settled) {
    const double time = last ? left_ * (1 - rules.rollout_reserve) : left_;
    if (!polish(1, time) && !first && design) {
      // It has trained on few rows and blows up on some of the others, so it starts anew on more.
      current = fresh_entry(*design);
      polish(1, time);
    }
  }
  submit();
  if (current.settled) grow(seconds * (last ? rules.rollout_reserve : rules.growth_reserve));
  submit();
  const bool wants_rollouts = last || (!first && left_ > seconds * rules.rollout_reserve);
  if (wants_rollouts && !arena_->options.without.contains("rollouts")) polish_rollouts();
}

void Entrant::take_turn_with_starts(double seconds, bool first_steps) {
  const SearchOptions& rules = arena_->options.search;
  if (first_steps) polish(1, rules.shooting.first_steps_share * seconds);
  lengthen_windows();
  for (bool again = true; again && !arena_->supervisor.stopped();) {
    const std::optional<Design> before = current.design;
    const std::size_t rollout = current.rollout;
    grow(seconds * rules.training.growth_reserve);
    submit();
    lengthen_windows();
    // Longer windows show what shorter ones could not.
    again = current.design != before && current.rollout > rollout;
  }
}

/// Goes on with its windows if they have not settled, and then takes longer ones while that does no
/// harm. Under chaos, or with a model that lacks something, they soon do.
void Entrant::lengthen_windows() {
  const ShootingOptions& rules = arena_->options.search.shooting;
  for (const std::size_t length : windows()) {
    if (current.shot &&
        (length < current.rollout || (length == current.rollout && current.settled)))
      continue;
    const double seconds = 2 * rules.stage_share * left_;
    if (arena_->supervisor.stopped() ||
        (current.shot && plan(current, length, seconds, true).priced.seconds() > left_))
      break;
    const Entry before = current;
    if (!polish(length, seconds, true)) break;
    const auto loss = [](const Entry& entry) { return entry.stages.back().summary.best_loss; };
    if (before.shot && length > before.rollout &&
        loss(current) > std::max(rules.lost_loss, rules.lost_rise * loss(before))) {
      current = before;
      changed_ = false;
      break;
    }
    submit();
    if (!before.shot || current.score < before.score + arena_->criterion->least_gain(before.score))
      continue;
    current = before;
    break;
  }
  submit();
}

void Entrant::take_best(bool rescore) {
  for (Entry& entry : judged_) {
    if (rescore) entry.score = arena_->criterion->ranking(entry.model);
  }
  if (!judged_.empty()) current = std::ranges::min(judged_, {}, &Entry::score);
}

void Entrant::solve_directly(const Design& design) {
  if (grown_out || arena_->supervisor.stopped()) return;
  const Split& split = arena_->split;
  const std::optional<Family::Solution> solution =
      family_->solve({design, current.model, split.training(current.model), split.validation(),
                      left_, solving_seconds_});
  solving_seconds_ = std::max(solving_seconds_, left_);
  if (!solution) return;
  Entry solved = fresh_entry(solution->design);
  if (solution->parameters.size() != solved.model.parameters().size()) {
    fail("the family {} solved for {} parameters, not {}", family_name, solution->parameters.size(),
         solved.model.parameters().size());
  }
  std::ranges::copy(solution->parameters, solved.model.parameters().values().begin());
  solved.stages = {{"least squares", solution->summary}};
  current = std::move(solved);
  grown_out = solution->final;
  changed_ = true;
  submit();
}

/// Nothing if it is past a limit of its modules.
std::optional<Entry> Entrant::grown(const Design& design) const {
  try {
    Entry entry = fresh_entry(design);
    inherit_weights(entry.model, current.model);
    inherit_friction(entry.model, current.model);
    entry.stages = current.stages;
    return entry;
  } catch (const Error&) {
    return std::nullopt;
  }
}

bool Entrant::can_show_its_worth(const Entry& larger, std::size_t rollout, double seconds) const {
  const Polish planned = plan(larger, rollout, seconds, current.shot);
  // If it has no more parameters, a few rows do.
  return planned.priced.seconds() <= left_ &&
         (planned.ample || larger.cost.parameters <= current.cost.parameters);
}

/// A step may gain digits and yet be unstable, as one of a higher order can be for the shortest
/// waves.
bool Entrant::stays_stable(const Entry& before) {
  current.score = arena_->criterion->ranking(current.model);
  return current.score < before.score + arena_->options.search.hopeless / 2;
}

/// Keeps to a way while it helps and then tries the next, until none helps.
void Entrant::grow(double until) {
  if (!current.design || arena_->options.without.contains("growth")) return;
  const Criterion& criterion = *arena_->criterion;
  const bool shot = current.shot;
  const SearchOptions& rules = arena_->options.search;
  const double share = shot ? rules.shooting.stage_share : rules.training.growth_share;
  const SearchProblem& problem = arena_->problem;
  const auto ways = [&] {
    const Design design = current.design.value_or(Design());
    std::vector<Design> designs = family_->larger(
        design, {arena_->split.training(), problem.options, problem.brief, problem.rescaled});
    std::erase(designs, design);
    return designs;
  };
  std::vector<Design> designs = ways();
  std::optional<double> score;
  std::size_t failures = 0;
  bool short_of_time = false;
  while (failures < designs.size() && left_ > until && !arena_->supervisor.stopped()) {
    std::optional<Entry> other = grown(designs[next_growth_ %= designs.size()]);
    const std::size_t rollout = shot ? current.rollout : 1;
    // With the same weights, a few epochs tell.
    const bool retimed = !shot && other && other->cost.parameters <= current.cost.parameters;
    const double seconds = (retimed ? share / 3 : share) * left_;
    if (other && !can_show_its_worth(*other, rollout, seconds)) {
      short_of_time = true;
      other.reset();
    }
    if (other) {
      if (!score) score = criterion.quick_score(current.model);
      std::swap(current, *other);
      const bool was_changed = changed_;
      if (shot) recover(*score, seconds / 2);
      const double new_score = polish(rollout, std::min(seconds, share * left_), shot)
                                   ? criterion.quick_score(current.model)
                                   : INFINITY;
      if (new_score < *score - criterion.least_gain(*score) && (shot || stays_stable(*other))) {
        score = new_score;
        has_grown = true;
        designs = ways();
        failures = 0;
        continue;
      }
      current = std::move(*other);
      changed_ = was_changed;
    }
    ++failures;
    ++next_growth_;
  }
  grown_out = failures >= designs.size() && !short_of_time && current.settled;
}

/// A model that growth has moved far from `score` would lose the phase over long windows.
void Entrant::recover(double score, double seconds) {
  const Criterion& criterion = *arena_->criterion;
  const std::vector<std::size_t> lengths = windows();
  if (criterion.quick_score(current.model) > score + criterion.clear_gain())
    polish(lengths[std::min<std::size_t>(lengths.size() - 1, 1)], seconds, true);
}

std::vector<std::size_t> Entrant::windows() const {
  const Dataset& data = arena_->split.training();
  const std::size_t radian =
      std::max<std::size_t>(rows_per_radian(arena_->split.all) / data.stride, 1);
  return window_lengths(data, radian, arena_->options.search.shooting);
}

void Entrant::polish_rollouts() {
  const auto& wanted = arena_->options.search.training.rollouts;
  std::size_t longest =
      lone_flow(current.model) != nullptr ? 1 : typical_steps(arena_->split.training());
  if (!current.cost.suits_lm(left_ / static_cast<double>(wanted.size())))
    longest = std::min(longest, wanted[0]);
  std::vector<std::size_t> lengths;
  for (const std::size_t steps : wanted) {  // Each at least half as long again as the last.
    const std::size_t length = std::min(steps, longest);
    if (length >= current.rollout && 2 * length >= 3 * (lengths.empty() ? 1 : lengths.back()))
      lengths.push_back(length);
  }
  if (lengths.empty()) lengths.push_back(current.rollout);
  std::size_t shares = lengths.size();
  for (const std::size_t length : lengths) {
    const double seconds = left_ / static_cast<double>(shares--);
    if (plan(current, length, seconds).priced.seconds() > left_ && !judged_.empty()) break;
    polish(length, seconds);
    submit();
  }
}

Entrant::Polish Entrant::plan(const Entry& entry, std::size_t rollout, double seconds,
                              bool fitted_starts) const {
  const Dataset& training = arena_->split.training();
  const Cost& cost = entry.cost;
  const std::size_t available =
      (fitted_starts ? tiles_of(training, rollout) : windows_of(training, rollout)).size();
  const PricedStage priced = fitted_starts
                                 ? cost.shoot(available, rollout, observed_count(training), seconds)
                                 : cost.polish(available, rollout, seconds);
  const auto rows = static_cast<double>(priced.stage.samples * rollout) * cost.entries;
  const double wanted_rows =
      arena_->options.search.training.growth_rows_per_parameter * cost.parameters;
  return {priced, fitted_starts, 2 * priced.stage.samples >= available || rows >= wanted_rows};
}

bool Entrant::polish(std::size_t rollout, double seconds, bool fitted_starts) {
  const Polish planned = plan(current, rollout, seconds, fitted_starts);
  if (!train(planned.priced, planned.fitted_starts)) return false;
  current.rollout = rollout;
  current.shot = fitted_starts;
  const TrainSummary& summary = current.stages.back().summary;
  const double halfway = summary.history[summary.history.size() / 2].loss;
  if (rollout == 1 || planned.fitted_starts) {
    current.settled = halfway < arena_->options.search.training.settled_gain * summary.last_loss ||
                      summary.status == TrainStatus::converged;
  }
  return true;
}

/// Leaves `current` as it was if the stage could not begin or ended at an absurd loss.
bool Entrant::train(const PricedStage& priced, bool fitted_starts) {
  if (!current.cost.fits_memory(priced)) return false;
  const Split& split = arena_->split;
  Model model = current.model;
  const Dataset& data = split.training(model);
  const Stage& stage = priced.stage;
  const Supervisor::Job job{
      fmt::format("{} {} stage {}: {}", arena_->name, number_ + 1, ++trainings_, current.label),
      priced.seconds(), true, priced.bytes};
  if (fitted_starts && !current.observer) current.observer = std::make_shared<Observer>(model);
  StageReport report =
      fitted_starts
          ? train_with_starts(arena_->supervisor, job, model, *current.observer, data, stage)
          : arena_->supervisor.train(job, model.parameters(), stage, [&] {
              return sympnet::make_objective(current.model, sampled(*arena_, data, stage), stage);
            });
  left_ -= priced.seconds(report.summary.epochs);
  if (report.summary.history.empty() || !(report.summary.best_loss < absurd_loss(split, model)))
    return false;
  current.model = std::move(model);
  current.stages.push_back(std::move(report));
  changed_ = true;
  return true;
}

void Entrant::submit() {
  if (!std::exchange(changed_, false)) return;
  current.score = arena_->criterion->ranking(current.model);
  const bool best = std::ranges::none_of(
      judged_, [&](const Entry& entry) { return entry.score <= current.score; });
  if (best && !arena_->problem.brief && !current.stages.empty())
    arena_->supervisor.keep(fmt::format("{} {}", arena_->name, number_ + 1), current.label,
                            current.model);
  judged_.push_back(current);
  judged_.back().observer.reset();
}

}  // namespace sympnet::detail
