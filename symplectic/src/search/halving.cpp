#include "search/halving.hpp"
#include "search/agreement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/parallel.hpp>

#include "evaluate/measurement_noise.hpp"
#include "train/setup.hpp"

namespace sympnet::detail {
namespace {

class Race {
 public:
  explicit Race(Arena& arena) : arena_(arena), rules_(arena.options.search) {}

  /// Enters those whose least turns together fit into `seconds`, the likeliest first. If none does,
  /// a full search still takes the cheapest.
  void admit(const std::vector<Proposal>& proposals, double seconds) {
    std::vector<Entrant> built;
    std::exception_ptr first_error;
    for (const Proposal& proposal : proposals) {
      try {
        built.push_back(within_memory(proposal));
      } catch (const std::exception& error) {
        if (!first_error) first_error = std::current_exception();
        failed_.push_back(
            {proposal.design.architecture.model, proposal.family_name, 0, {}, cause_of(error)});
      }
    }
    if (first_error && built.empty()) std::rethrow_exception(first_error);

    std::vector<double> costs;
    costs.reserve(built.size());
    for (const Entrant& entrant : built) costs.push_back(entrant.least_seconds());
    if (!costs.empty() && !arena_.problem.brief)
      seconds = std::max(seconds, std::ranges::min(costs));
    for (std::size_t i = 0; i < built.size(); ++i) {
      if (std::isinf(costs[i])) {
        fail_entrant(built[i], "it needs too much memory");
      } else if (costs[i] > seconds) {
        fail_entrant(built[i], "it needs more effort");
      } else {
        seconds -= costs[i];
        field_.push_back(std::move(built[i]));
      }
    }
    if (!field_.empty() || proposals.empty()) return;
    throw TooCostly(
        fmt::format("{} is left out, since {}; choose a smaller model, or give stages of your own",
                    failed_.back().name, failed_.back().failure));
  }

  void enter_given_models() {
    if (const std::optional<Model>& start = arena_.options.start) {
      require_compatible(*start, arena_.split.all);
      field_.emplace_back(arena_, entered_++, starting_model_label, *start);
    }
    const std::vector<Supervisor::Kept> carried =
        arena_.supervisor.kept(Checkpoint::carried_prefix + arena_.name + ' ');
    if (carried.empty()) return;
    std::vector<double> scores(carried.size());
    parallel_for(carried.size(), arena_.options.threads,
                 [&](std::size_t i) { scores[i] = arena_.criterion->ranking(carried[i].model); });
    const Supervisor::Kept& best = carried[std::ranges::min_element(scores) - scores.begin()];
    for (const Supervisor::Kept& kept : carried) {
      if (&kept != &best) arena_.supervisor.forget(kept.name);
    }
    field_.emplace_back(arena_, entered_++, best.label, best.model);
    arena_.supervisor.note(
        fmt::format("the checkpoint is from another version of the search: its best model ({}) "
                    "enters as a candidate",
                    best.label));
  }

  /// The listed rounds take `usual` seconds, and all together at most `total`.
  FitResult run(double usual, double total) {
    double gain = 0;
    for (const auto& [candidates, share] : rules_.rounds) {
      // What looks like rounded data may be a fine detail that no model has caught yet. So only a
      // model with no digit left to gain skips the last round.
      if (rounds_ + 1 == rules_.rounds.size() && leading_error() < rules_.exact_error) break;
      gain = play(candidates, share * usual);
    }
    Limit limit = limit_after(gain);
    for (double spent = usual; limit == Limit::effort && spent < total; spent *= 2) {
      gain = play(rules_.rounds.back().candidates, std::min(spent, total - spent));
      limit = limit_after(gain);
    }

    settle_by_agreement();
    const Entry& winner = field_[0].current;
    if (std::isinf(winner.score) && turn_error_) std::rethrow_exception(turn_error_);
    return {.model = winner.model,
            .status = arena_.supervisor.stopped() ? TrainStatus::stopped
                      : std::isinf(winner.score)  ? TrainStatus::diverged
                                                  : TrainStatus::finished,
            .architecture = winner.label,
            .stages = winner.stages,
            .held_out = arena_.split.held_out(),
            .noise = noisy() ? noise_ : std::vector<double>(),
            .limit = limit,
            .improving = gain > rules_.clear_gain,
            .leaderboard = leaderboard(),
            .added_orbits = arena_.split.has_added_orbits()};
  }

 private:
  bool noisy() const { return arena_.criterion->fits_starts(); }

  /// A composition of a lower order has a third of the stages, and so of the memory.
  Entrant within_memory(Proposal proposal) {
    const std::size_t number = entered_++;
    for (std::size_t& order = proposal.design.architecture.order;; order -= 2) {
      Entrant entrant(arena_, number, proposal);
      if (order <= 2 || !proposal.design.may_grow || std::isfinite(entrant.least_seconds()))
        return entrant;
    }
  }

  void fail_entrant(const Entrant& entrant, std::string why) {
    const Entry& entry = entrant.current;
    failed_.push_back(
        {entry.label, entrant.family_name, entry.model.parameters().size(), {}, std::move(why)});
  }

  /// A small model that suits the data gains digits with each growth, so its early score underrates
  /// it. Moves the smallest that is still growing up to `place`, if it stands there or behind.
  bool promote_smallest_growing(std::size_t place) {
    const auto size = [](const Entrant& e) {
      return e.has_grown && !e.grown_out ? e.current.cost.parameters : INFINITY;
    };
    const auto smallest = std::ranges::min_element(field_, {}, size);
    const auto target = field_.begin() + static_cast<std::ptrdiff_t>(place);
    if (smallest < target || std::isinf(size(*smallest))) return false;
    std::rotate(target, smallest, smallest + 1);
    return true;
  }

  /// Returns the fall in the leading score.
  double play(std::size_t most, double seconds) {
    const bool first = rounds_++ == 0;
    using Turn = Entrant::Turn;
    const Turn kind = first                            ? Turn::first
                      : rounds_ < rules_.rounds.size() ? Turn::middle
                                                       : Turn::last;
    if (arena_.supervisor.stopped()) {
      rank(false);
      return 0;
    }
    const std::size_t places = most == 0 ? field_.size() : std::min(most, field_.size());
    const double before = field_[0].current.score;
    std::size_t count = places;
    while (!first && count > 1 && field_[count - 1].current.score > before + rules_.hopeless)
      --count;
    if (kind == Turn::middle && promote_smallest_growing(count)) ++count;
    const double turn = seconds / static_cast<double>(std::max(count, places));
    std::vector<std::exception_ptr> errors(count);
    arena_.supervisor.begin_turns(count);
    parallel_for(count, arena_.options.threads, [&](std::size_t i) {
      try {
        field_[i].take_turn(turn, kind);
      } catch (const std::exception& error) {
        errors[i] = std::current_exception();
        field_[i].failure = cause_of(error);
      }
      arena_.supervisor.end_turn();
    });
    for (const std::exception_ptr& error : errors) turn_error_ = turn_error_ ? turn_error_ : error;
    arena_.supervisor.end_round(seconds);
    rank(false);
    if (!arena_.supervisor.stopped() && notice_noise()) {
      arena_.criterion = make_criterion(arena_.split, arena_.options, true);
      rank(true);
    }
    return before - field_[0].current.score;
  }

  void settle_by_agreement() {
    if (noisy() || arena_.problem.brief || arena_.supervisor.stopped() ||
        arena_.options.without.contains("agreement"))
      return;
    std::vector<Entry*> entries;
    for (Entrant& entrant : field_) {
      for (Entry& entry : entrant.judged()) entries.push_back(&entry);
    }
    reward_agreement(arena_, std::move(entries));
    rank(false);
  }

  void rank(bool rescore) {
    parallel_for(field_.size(), rescore ? arena_.options.threads : 1,
                 [&](std::size_t i) { field_[i].take_best(rescore); });
    std::ranges::stable_sort(field_, {}, [](const Entrant& e) { return e.current.score; });
  }

  /// Looks for noise in what the leader leaves unexplained. The runner-up must find about as much,
  /// since a model's own errors can look like noise. True if that calls for the other criterion.
  bool notice_noise() {
    if (arena_.split.all.measured() || arena_.options.without.contains("noise") ||
        std::isinf(field_[0].current.score))
      return false;
    const Split& split = arena_.split;
    std::vector<double> noise = estimate_noise(field_[0].current.model, split.all, split.scales);
    const double level = noise_level(noise, split.scales);
    // What a better model explains was no rounding.
    if (!noisy() && 2 * level < noise_level(noise_, split.scales)) noise_.clear();
    if (noise.empty() || (level > printed_rounding && noise.size() > most_fitted_entries))
      return false;
    if (field_.size() > 1 && std::isfinite(field_[1].current.score)) {
      const double theirs = noise_level(
          estimate_noise(field_[1].current.model, split.all, split.scales), split.scales);
      if (!(std::abs(std::log(theirs / level)) <= split.options.noise_agreement)) return false;
    }
    noise_ = std::move(noise);
    return level > printed_rounding && !noisy();
  }

  double leading_error() const {
    if (std::isinf(field_[0].current.score)) return INFINITY;
    if (arena_.split.all.measured()) return std::pow(10, field_[0].current.score);
    return arena_.split.step_error(field_[0].current.model, arena_.split.validation());
  }

  Limit limit_after(double gain) const {
    const Model& model = field_[0].current.model;
    if (arena_.supervisor.stopped() || std::isinf(field_[0].current.score)) return Limit::data;
    const double error = leading_error();
    if (error < rules_.rounding_error) return Limit::rounding;
    if (gain > rules_.clear_gain) return Limit::effort;
    if (!noise_.empty()) return noisy() ? Limit::noise : Limit::rounding;
    // In a short search, a model may stall for want of epochs or rows alone.
    if (arena_.options.effort < 1) return Limit::effort;
    if (arena_.split.all.measured()) return field_[0].grown_out ? Limit::data : Limit::effort;
    const bool overfits =
        gain < rules_.stalled_gain &&
        error > rules_.overfit_ratio * arena_.split.step_error(model, arena_.split.training(model));
    return field_[0].grown_out || overfits ? Limit::data : Limit::effort;
  }

  std::vector<Candidate> leaderboard() const {
    std::vector<Candidate> rows;
    for (const Entrant& entrant : field_) {
      const Entry& entry = entrant.current;
      Candidate& row = rows.emplace_back(Candidate{
          entry.label, entrant.family_name, entry.model.parameters().size(), {}, entrant.failure});
      if (std::isfinite(entry.score)) row.score = entry.score;
      if (!row.score && row.failure.empty())
        row.failure = arena_.supervisor.stopped() ? "the fit was stopped" : "it diverged";
    }
    rows.insert(rows.end(), failed_.begin(), failed_.end());
    return rows;
  }

  Arena& arena_;
  const SearchOptions& rules_;
  std::vector<Entrant> field_;     // Best first, after each round.
  std::vector<Candidate> failed_;  // Before their first turn.
  std::size_t entered_ = 0, rounds_ = 0;
  std::exception_ptr turn_error_;
  std::vector<double> noise_;  // It may be only the rounding of print.
};

}  // namespace

std::string cause_of(const std::exception& error) {
  return dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? "out of memory" : error.what();
}

double search_seconds(const Dataset& dataset, const FitOptions& options, bool brief) {
  const SearchOptions& rules = options.search;
  const double trial = std::min(rules.trial_effort, rules.trial_share * options.effort);
  return (brief ? trial : options.effort) * usual_seconds(dataset, rules);
}

FitResult race(Arena& arena, const std::vector<Proposal>& proposals) {
  const Dataset& data = arena.split.all;
  const double total = search_seconds(data, arena.options, arena.problem.brief);
  Race race(arena);
  race.admit(proposals, total);
  race.enter_given_models();
  return race.run(std::min(total, usual_seconds(data, arena.options.search)), total);
}

}  // namespace sympnet::detail
