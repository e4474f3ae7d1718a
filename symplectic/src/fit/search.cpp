// Every candidate trains briefly, the best four go on with more data, and the best two finish on
// rollouts of growing length. A stage counts only if it improves the held-out score.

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
constexpr Round heats{SIZE_MAX, 10}, semifinal{4, 10}, final_round{2, 20};
constexpr double search_seconds = heats.seconds + semifinal.seconds + final_round.seconds;

struct Candidate {
  std::size_t number;
  std::string architecture;
  Model model;
  std::vector<StageReport> stages;
  double score = INFINITY;
  std::size_t trainings = 0;
};

class Tournament {
 public:
  Tournament(const Dataset& dataset, const FitOptions& options, Supervisor& supervisor)
      : options_(options), supervisor_(supervisor), judge_(dataset) {
    if (options.start) {
      require_compatible(*options.start, dataset);
      field_.push_back({0, starting_model_label, *options.start, {}, judge_.score(*options.start)});
      return;
    }
    for (const Architecture& architecture :
         candidate_architectures(options.architecture, dataset.d(), dataset.pair_count(),
                                 dataset.sampling == Sampling::variable_step)) {
      const std::uint64_t seed = options.seed + (field_.size() << 32U);
      field_.push_back({field_.size(), describe(architecture),
                        model_for(dataset, architecture, options.rescale, seed)});
    }
  }

  FitResult run() {
    play(heats, [&](Candidate& c, double seconds) {
      if (!options_.start) train(c, warm_up_stage(c.model, 0.2 * seconds), 0.2 * seconds, false);
      polish(c, 1, {0.8 * seconds, 5, 100});
    });
    play(semifinal, [&](Candidate& c, double seconds) { polish(c, 1, {seconds, 16, 200}); });
    play(final_round, [&](Candidate& c, double seconds) {
      const std::vector<std::size_t> lengths = rollout_lengths(c.model);
      const double each =
          0.6 * seconds / static_cast<double>(std::max<std::size_t>(lengths.size(), 1));
      polish(c, 1, {lengths.empty() ? seconds : 0.4 * seconds, 40, 300});
      for (const std::size_t length : lengths) polish(c, length, {each, 30, 60});
    });
    Candidate& winner = field_.front();
    const TrainStatus status = supervisor_.stopped()      ? TrainStatus::stopped
                               : std::isinf(winner.score) ? TrainStatus::diverged
                                                          : TrainStatus::finished;
    return {std::move(winner.model), status, winner.architecture, winner.stages, judge_.held_out()};
  }

 private:
  void play(const Round& round, const std::function<void(Candidate&, double)>& turn) {
    field_.erase(field_.begin() + std::min(round.entrants, field_.size()), field_.end());
    const double seconds = round.seconds / static_cast<double>(field_.size());
    parallel_for(field_.size(), options_.threads, [&](std::size_t i) { turn(field_[i], seconds); });
    std::ranges::stable_sort(field_, {}, &Candidate::score);
  }

  std::vector<std::size_t> rollout_lengths(const Model& model) const {
    std::vector<std::size_t> lengths;
    for (const std::size_t wanted : {8, 32, 99}) {
      const std::size_t length = std::min(wanted, typical_steps(judge_.training()));
      const bool longer = length >= 2 * (lengths.empty() ? 1 : lengths.back());
      // L-BFGS records the whole rollout, which is too much for a model too large for LM.
      const bool affordable = suits_lm(model) || wanted == 8;
      if (longer && affordable && std::holds_alternative<SympNet>(model.net))
        lengths.push_back(length);
    }
    return lengths;
  }

  void polish(Candidate& c, std::size_t rollout, const Effort& effort) {
    const std::size_t available = windows_of(judge_.training(), rollout).size();
    train(c, polish_stage(c.model, available, rollout, effort), effort.seconds, true);
  }

  void train(Candidate& c, const Stage& stage, double seconds, bool judged) {
    Model trained = c.model;
    StageReport report = supervisor_.train(
        fmt::format("candidate {} stage {}", c.number + 1, ++c.trainings), trained.parameters(),
        stage, [&] { return make_objective(c.model, judge_.training(), stage); },
        seconds / search_seconds);
    if (report.summary.history.empty() || !std::isfinite(report.summary.best_loss)) return;
    if (judged) {
      const double score = judge_.score(trained);
      if (!(score < c.score)) return;
      c.score = score;
    }
    c.model = std::move(trained);
    c.stages.push_back(std::move(report));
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
