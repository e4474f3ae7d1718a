// Every candidate trains briefly, the best four go on, and the best two finish. With more effort
// those two play further rounds, each as long as all before it, until more no longer helps.

#include "fit/tournament.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <sympnet/symplectic/detail/parallel.hpp>

#include "fit/candidates.hpp"
#include "fit/entrant.hpp"
#include "fit/first_checkpoints.hpp"
#include "fit/polynomial_field.hpp"

namespace sympnet::detail {
namespace {

class Tournament {
 public:
  Tournament(const Dataset& dataset, const FitOptions& options, Supervisor& supervisor,
             const std::string& name, bool brief)
      : arena_{dataset, options, supervisor, Judge(dataset), name}, brief_(brief) {
    if (options.start) {
      require_compatible(*options.start, dataset);
      field_.emplace_back(arena_, 0, Entry{{}, starting_model_label, *options.start});
    } else {
      for (const Design& design : candidate_designs(dataset, options.architecture, brief)) {
        field_.emplace_back(arena_, field_.size(), design);
      }
    }
    if (std::optional<Entry> carried = best_of_first_checkpoint(arena_)) {
      field_.emplace_back(arena_, field_.size(), std::move(*carried));
    }
  }

  /// The first three rounds take `usual` seconds, and all together at most `total`.
  FitResult run(double usual, double total) {
    if (std::optional<Dataset> filled = filled_by_polynomial(arena_.judge, field_[0].current.model,
                                                             arena_.supervisor, arena_.name)) {
      arena_.judge.train_on(std::move(*filled));
      if (!brief_)
        arena_.supervisor.note(
            "the data follow polynomial equations, so more orbits of those joined the training");
    }
    play(SIZE_MAX, 0.25 * usual);
    double gain = play(4, 0.3 * usual);
    // Only a model with no digit left to gain skips the finals. What looks like rounded data may
    // be a fine detail that no model has caught yet.
    if (!(leading_error() < 1e-13)) gain = play(2, 0.45 * usual);
    Limit limit = limit_after(gain);
    for (double spent = usual; limit == Limit::effort && spent < 0.99 * total; spent *= 2) {
      limit = limit_after(play(2, std::min(spent, total - spent)));
    }
    const Entry winner = most_trusted();
    const TrainStatus status = arena_.supervisor.stopped() ? TrainStatus::stopped
                               : std::isinf(winner.score)  ? TrainStatus::diverged
                                                           : TrainStatus::finished;
    return {.model = winner.model,
            .status = status,
            .architecture = winner.label,
            .stages = winner.stages,
            .held_out = arena_.judge.held_out(),
            .noise = arena_.judge.noisy() ? arena_.judge.noise() : std::vector<double>(),
            .limit = limit};
  }

 private:
  /// Returns the fall in the leading score.
  double play(std::size_t most, double seconds) {
    constexpr double hopeless = 1.5;  // Behind the leader's outlook, in powers of ten.
    if (arena_.supervisor.stopped()) return 0;
    const bool heats = most == SIZE_MAX;
    std::size_t entrants = std::min(most, field_.size());
    const double turn = seconds / static_cast<double>(entrants), before = field_[0].current.score;
    if (!heats) std::ranges::stable_sort(field_.begin() + 1, field_.end(), {}, &Entrant::outlook);
    while (!heats && entrants > 1 &&
           field_[entrants - 1].outlook() > field_[0].outlook() + hopeless)
      --entrants;
    arena_.supervisor.begin_turns(entrants);
    parallel_for(entrants, arena_.options.threads, [&](std::size_t i) {
      field_[i].take_turn(turn, heats);
      arena_.supervisor.end_turn();
    });
    arena_.supervisor.end_round(seconds);
    rank_field();
    const Model* rival = field_.size() > 1 ? &field_[1].current.model : nullptr;
    if (!arena_.supervisor.stopped() && arena_.judge.notice_noise(field_[0].current.model, rival))
      rejudge_field();
    return before - field_[0].current.score;
  }

  /// Each entrant goes back to its best model.
  void rank_field() {
    for (Entrant& entrant : field_) {
      if (!entrant.judged.empty())
        entrant.current = std::ranges::min(entrant.judged, {}, &Entry::score);
    }
    std::ranges::stable_sort(field_, {}, [](const Entrant& e) { return e.current.score; });
  }

  void rejudge_field() {
    parallel_for(field_.size(), arena_.options.threads, [&](std::size_t i) {
      for (Entry& entry : field_[i].judged) entry.score = arena_.judge.ranking_score(entry.model);
    });
    rank_field();
  }

  /// Of the models that score about as well as the leader, the best with its dissent added.
  Entry most_trusted() const {
    constexpr double near_tie = 0.5;  // In powers of ten.
    constexpr std::size_t most_rivals = 8;
    const Entry& leader = field_[0].current;
    std::vector<Entry> rivals;
    for (const Entrant& entrant : field_) {
      std::ranges::copy_if(entrant.judged, std::back_inserter(rivals),
                           [&](const Entry& e) { return e.score < leader.score + near_tie; });
    }
    if (rivals.empty() || arena_.supervisor.stopped()) return leader;
    std::ranges::stable_sort(rivals, {}, &Entry::score);
    std::vector<Model> models;
    for (std::size_t i = 0; i < std::min(most_rivals, rivals.size()); ++i)
      models.push_back(rivals[i].model);
    std::vector<double> doubts = arena_.judge.dissent(models, arena_.options.threads);
    for (std::size_t i = 0; i < doubts.size(); ++i) doubts[i] += rivals[i].score;
    return rivals[std::ranges::min_element(doubts) - doubts.begin()];
  }

  double leading_error() const {
    return arena_.judge.step_error(field_[0].current.model, arena_.judge.judged_rows());
  }

  Limit limit_after(double gain) const {
    const Judge& judge = arena_.judge;
    const Model& model = field_[0].current.model;
    if (arena_.supervisor.stopped() || std::isinf(field_[0].current.score)) return Limit::data;
    const double error = leading_error();
    if (error < 1e-12) return Limit::rounding;
    if (gain > 0.3) return Limit::effort;
    if (!judge.noise().empty()) return judge.noisy() ? Limit::noise : Limit::rounding;
    const bool overfits = gain < 0.05 && error > 2 * judge.step_error(model, judge.training(model));
    return field_[0].grown_out || overfits ? Limit::data : Limit::effort;
  }

  Arena arena_;
  bool brief_;
  std::vector<Entrant> field_;  // Best first, after each round.
};

}  // namespace

double usual_seconds(const Dataset& dataset) {
  const auto values = static_cast<double>(dataset.pair_count() * dataset.state_size());
  const bool charted = dataset.dynamics.coordinates != Coordinates::canonical;
  return std::clamp(std::sqrt(values / 3), charted ? 80.0 : 15.0, 110.0);
}

double search_seconds(const Dataset& dataset, const FitOptions& options, bool brief) {
  return usual_seconds(dataset) * (brief ? 0.1 * std::min(options.effort, 1.0) : options.effort);
}

FitResult search_for_model(const Dataset& dataset, const FitOptions& options,
                           Supervisor& supervisor, const std::string& name, bool brief) {
  const double total = search_seconds(dataset, options, brief);
  return Tournament(dataset, options, supervisor, name, brief)
      .run(std::min(total, usual_seconds(dataset)), total);
}

}  // namespace sympnet::detail
