#include "fit/missed_rows.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "data/turns.hpp"
#include "search/budget.hpp"
#include "search/covering.hpp"

namespace sympnet::detail {
namespace {

/// The squared errors of single steps.
class PairErrors {
 public:
  PairErrors(const Split& split, const Model& model, const std::vector<Window>& pairs)
      : squares_(pairs.size()), worst_first_(pairs.size()) {
    follow_windows(model, split.all, pairs, [&](std::size_t i, std::size_t, auto state) {
      squares_[i] = split.square_error(state, pairs[i].state(1));
    });
    std::iota(worst_first_.begin(), worst_first_.end(), 0);
    std::ranges::stable_sort(worst_first_, std::greater(),
                             [&](std::size_t i) { return squares_[i]; });
  }

  double root_mean() const {
    return std::sqrt(std::reduce(squares_.begin(), squares_.end()) /
                     static_cast<double>(squares_.size()));
  }
  double median() const { return std::sqrt(squares_[worst_first_[squares_.size() / 2]]); }
  std::span<const std::size_t> worst(std::size_t count) const {
    return std::span(worst_first_).first(std::min(count, squares_.size()));
  }

 private:
  std::vector<double> squares_;
  std::vector<std::size_t> worst_first_;
};

}  // namespace

bool train_on_missed_rows(const Split& split, const FitOptions& options, Supervisor& supervisor,
                          double seconds, FitResult& result) {
  constexpr std::size_t rounds = 3, most_values = 1U << 17U;
  constexpr double lopsided = 5, clear_gain = 2;
  const SearchOptions& rules = options.search;
  const Dataset all = unwrapped(split.all, result.model.dynamics.angles);
  const std::vector<Window> pairs = windows_of(all, 1, most_values / all.state_size());
  const Cost cost(result.model, rules);
  PricedStage priced = cost.polish(pairs.size(), 1, seconds);
  if (!cost.suits_lm(seconds) || !cost.fits_memory(priced) || priced.seconds() > 2 * seconds)
    return false;
  PairErrors errors(split, result.model, pairs);
  std::vector<Window> rows =
      covering_windows(split, all, 1, std::exchange(priced.stage.samples, 0));
  const std::size_t added_rows = rows.size() / 3 + 1, stages = result.stages.size();
  Model model = result.model;
  double least = errors.root_mean();
  for (std::size_t round = 1; round <= rounds; ++round) {
    if (errors.root_mean() < std::max(lopsided * errors.median(), rules.rounding_error)) break;
    supervisor.begin_phase("on the rows that it missed", seconds);
    for (const std::size_t i : errors.worst(added_rows)) rows.push_back(pairs[i]);
    StageReport report = supervisor.train(
        {fmt::format("missed rows {}", round), seconds, true}, model.parameters(), priced.stage,
        [&] { return make_objective(model, with_windows(all, rows), priced.stage); });
    if (supervisor.stopped() || report.summary.history.empty()) break;
    errors = PairErrors(split, model, pairs);
    // No model fits a glitch in the data, so that leaves the result as it is.
    if (!(clear_gain * errors.root_mean() < least)) continue;
    least = errors.root_mean();
    report.name += ", with the rows that it missed";
    result.model = model;
    result.stages.push_back(std::move(report));
  }
  return result.stages.size() > stages;
}

}  // namespace sympnet::detail
