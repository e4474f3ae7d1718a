// Every candidate trains briefly, the best four go on, and the best two finish. Each trains on
// single steps while that still helps, and then on rollouts of growing length. What counts for a
// candidate is its best held-out score after any stage, since a longer rollout can do harm.

#include "fit/search.hpp"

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
constexpr Round heats{SIZE_MAX, 9}, semifinal{4, 12}, final_round{2, 18};
constexpr double search_seconds = heats.seconds + semifinal.seconds + final_round.seconds;

struct Lineage {
  Model model;
  std::vector<StageReport> stages;
};

struct Candidate {
  std::size_t number;
  std::string architecture;
  Lineage best, latest = best;
  double score = INFINITY;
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
      field_[0].score = judge_.score(*options.start);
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
      if (!options_.start) train(c, warm_up_stage(c.best.model, 0.2 * seconds), 0.2 * seconds);
      polish(c, 1, {0.8 * seconds, 5, 100});
    });
    play(semifinal, [&](Candidate& c, double seconds) {
      if (!c.settled || !polish_rollouts(c, {32, 99}, {seconds, 30, 30})) {
        polish(c, 1, {seconds, 16, 200});
      }
    });
    play(final_round, [&](Candidate& c, double seconds) {
      if (c.settled && polish_rollouts(c, {32, 99}, {seconds, 90, 40})) return;
      polish(c, 1, {0.5 * seconds, 40, 300});
      if (!polish_rollouts(c, {8, 32, 99}, {0.5 * seconds, 30, 60})) {
        polish(c, 1, {0.5 * seconds, 40, 300});
      }
    });
    const Candidate& winner = field_.front();
    const TrainStatus status = supervisor_.stopped()      ? TrainStatus::stopped
                               : std::isinf(winner.score) ? TrainStatus::diverged
                                                          : TrainStatus::finished;
    return {winner.best.model, status, winner.architecture, winner.best.stages, judge_.held_out()};
  }

 private:
  void play(const Round& round, const std::function<void(Candidate&, double)>& turn) {
    field_.erase(field_.begin() + std::min(round.entrants, field_.size()), field_.end());
    const double seconds = round.seconds / static_cast<double>(field_.size());
    parallel_for(field_.size(), options_.threads, [&](std::size_t i) {
      field_[i].latest = field_[i].best;
      turn(field_[i], seconds);
    });
    std::ranges::stable_sort(field_, {}, &Candidate::score);
  }

  /// Shares `effort` among those of the lengths that the data and the model allow, if any.
  bool polish_rollouts(Candidate& c, const std::vector<std::size_t>& wanted, Effort effort) {
    if (std::holds_alternative<Hnn>(c.best.model.net)) return false;
    // L-BFGS records a whole rollout on the tape, which must stay short for so large a model.
    const std::size_t longest = std::min<std::size_t>(typical_steps(judge_.training()),
                                                      suits_lm(c.best.model) ? SIZE_MAX : 8);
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
    const Stage stage = polish_stage(c.best.model, available, rollout, effort);
    if (!train(c, stage, effort.seconds)) return;
    if (rollout == 1) {
      const std::vector<LossPoint>& history = c.latest.stages.back().summary.history;
      c.settled = 2 * stage.samples >= available &&
                  history[history.size() / 2].loss < 2 * history.back().loss;
    }
    const double score = judge_.score(c.latest.model);
    if (!(score < c.score)) return;
    c.score = score;
    c.best = c.latest;
  }

  /// Trains c.latest. False if the stage could not begin.
  bool train(Candidate& c, const Stage& stage, double seconds) {
    Model& model = c.latest.model;
    StageReport report = supervisor_.train(
        fmt::format("candidate {} stage {}", c.number + 1, ++c.trainings), model.parameters(),
        stage, [&] { return make_objective(model, judge_.training(), stage); },
        seconds / search_seconds);
    if (report.summary.history.empty() || !std::isfinite(report.summary.best_loss)) return false;
    c.latest.stages.push_back(std::move(report));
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
