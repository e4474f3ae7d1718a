// Every candidate trains briefly, the best four go on, and the best two finish. Each trains on
// single steps while that still helps, and then on rollouts of growing length. What counts for a
// candidate is its best model after any stage, since a longer rollout can do harm.

#include "fit/tournament.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/detail/parallel.hpp>

#include "fit/budget.hpp"
#include "fit/candidates.hpp"
#include "fit/judge.hpp"
#include "fit/setup.hpp"

namespace sympnet::detail {
namespace {

struct Round {
  std::size_t entrants;
  double seconds;  // For all entrants together.
};
constexpr Round heats{SIZE_MAX, 9}, semifinal{4, 11}, final_round{2, 16};
constexpr double search_seconds = heats.seconds + semifinal.seconds + final_round.seconds;

/// A model and the stages that made it.
struct Entry {
  Model model;
  std::vector<StageReport> stages;
  Verdict verdict;
};

struct Candidate {
  std::size_t number;
  std::string architecture;
  Entry current;  // During a round the latest, and after it the best.
  std::vector<Entry> judged;
  double rank = INFINITY;
  std::size_t trainings = 0;
  bool settled = false;  // More training on single steps would gain little.
};

class Tournament {
 public:
  Tournament(const Dataset& dataset, const FitOptions& options, Supervisor& supervisor)
      : options_(options), supervisor_(supervisor), judge_(dataset) {
    if (options.start) {
      require_compatible(*options.start, dataset);
      field_.push_back({0, starting_model_label, {*options.start}});
      submit(field_[0]);
      return;
    }
    for (const Architecture& architecture :
         candidate_architectures(options.architecture, dataset.d(), dataset.pair_count(),
                                 dataset.sampling == Sampling::variable_step)) {
      const std::uint64_t seed = options.seed + (field_.size() << 32U);
      field_.push_back({field_.size(),
                        describe(architecture),
                        {model_for(dataset, architecture, options.rescale, seed)}});
    }
  }

  FitResult run() {
    play(heats, [&](Candidate& c, double seconds) {
      if (!options_.start) train(c, warm_up_stage(c.current.model, 0.2 * seconds), 0.2 * seconds);
      polish(c, 1, {0.8 * seconds, 5, 100});
    });
    play(semifinal, [&](Candidate& c, double seconds) {
      if (!c.settled || !polish_rollouts(c, {32, 99}, {seconds, 30, 30})) {
        polish(c, 1, {seconds, 16, 200});
      }
    });
    play(final_round, [&](Candidate& c, double seconds) {
      if (c.settled && polish_rollouts(c, {99}, {seconds, 60, 30})) return;
      polish(c, 1, {0.5 * seconds, 40, 300});
      if (!polish_rollouts(c, {8, 32, 99}, {0.5 * seconds, 30, 60})) {
        polish(c, 1, {0.5 * seconds, 40, 300});
      }
    });
    const Candidate& winner = field_.front();
    const TrainStatus status = supervisor_.stopped()     ? TrainStatus::stopped
                               : std::isinf(winner.rank) ? TrainStatus::diverged
                                                         : TrainStatus::finished;
    return {winner.current.model, status, winner.architecture, winner.current.stages,
            judge_.held_out()};
  }

 private:
  void play(const Round& round, const std::function<void(Candidate&, double)>& turn) {
    const std::size_t entrants = std::min(round.entrants, field_.size());
    const double seconds = round.seconds / static_cast<double>(entrants);
    parallel_for(entrants, options_.threads, [&](std::size_t i) { turn(field_[i], seconds); });
    for (Candidate& c : field_) {
      c.rank = INFINITY;
      for (const Entry& entry : c.judged) {
        const double rank = entry.verdict.score + isolation(c, entry);
        if (rank >= c.rank) continue;
        c.rank = rank;
        c.current = entry;
      }
    }
    std::ranges::stable_sort(field_, {}, &Candidate::rank);
  }

  /// Held-out rows cannot show how a model fares where no data lie. But independent models go wrong
  /// there in different ways, so a forecast that a rival shares is the likelier to be right.
  double isolation(const Candidate& owner, const Entry& entry) const {
    double nearest = 1;
    for (const Candidate& rival : field_) {
      if (&rival == &owner) continue;
      for (const Entry& other : rival.judged) {
        nearest = std::min(nearest, judge_.disagreement(entry.verdict, other.verdict));
      }
    }
    return 0.5 * nearest;
  }

  void submit(Candidate& c) const {
    c.current.verdict = judge_.judge(c.current.model);
    c.judged.push_back(c.current);
  }

  /// Shares `effort` among those of the lengths that the data and the model allow, if any.
  bool polish_rollouts(Candidate& c, const std::vector<std::size_t>& wanted, Effort effort) {
    if (std::holds_alternative<Hnn>(c.current.model.net)) return false;
    // L-BFGS records a whole rollout on the tape, which must stay short for so large a model.
    const std::size_t longest = std::min<std::size_t>(typical_steps(judge_.training()),
                                                      suits_lm(c.current.model) ? SIZE_MAX : 8);
    std::vector<std::size_t> lengths;
    for (const std::size_t steps : wanted) {
      const std::size_t length = std::min(steps, longest);
      if (2 * length >= 3 * (lengths.empty() ? 1 : lengths.back())) lengths.push_back(length);
    }
    if (lengths.empty()) return false;
    effort.seconds /= static_cast<double>(lengths.size());
    for (const std::size_t length : lengths) polish(c, length, effort);
    return true;
  }

  void polish(Candidate& c, std::size_t rollout, const Effort& effort) {
    const std::size_t available = windows_of(judge_.training(), rollout).size();
    const Stage stage = polish_stage(c.current.model, available, rollout, effort);
    if (!train(c, stage, effort.seconds)) return;
    if (rollout == 1) {
      const std::vector<LossPoint>& history = c.current.stages.back().summary.history;
      c.settled = 2 * stage.samples >= available &&
                  history[history.size() / 2].loss < 2 * history.back().loss;
    }
    submit(c);
  }

  /// Trains c.current. False if the stage could not begin.
  bool train(Candidate& c, const Stage& stage, double seconds) {
    Model& model = c.current.model;
    StageReport report = supervisor_.train(
        fmt::format("candidate {} stage {}", c.number + 1, ++c.trainings), model.parameters(),
        stage, [&] { return make_objective(model, judge_.training(), stage); },
        seconds / search_seconds);
    if (report.summary.history.empty() || !std::isfinite(report.summary.best_loss)) return false;
    c.current.stages.push_back(std::move(report));
    return true;
  }

  const FitOptions& options_;
  Supervisor& supervisor_;
  Judge judge_;
  std::vector<Candidate> field_;  // Best first, after each round.
};

}  // namespace

FitResult search_for_model(const Dataset& dataset, const FitOptions& options,
                           Supervisor& supervisor) {
  return Tournament(dataset, options, supervisor).run();
}

}  // namespace sympnet::detail
