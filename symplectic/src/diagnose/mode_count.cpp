#include "diagnose/mode_count.hpp"

#include <fmt/format.h>

#include "data/hidden_modes.hpp"
#include "families/proposals.hpp"

namespace sympnet::detail {

Dataset with_best_modes(const Dataset& signals, const FitOptions& options, Supervisor& supervisor) {
  const ShootingOptions& rules = options.search.shooting;
  const std::size_t most = std::min(count_modes(signals).most, rules.most_modes);
  const FitOptions brief{.seed = options.seed,
                         .threads = options.threads,
                         .effort = options.effort,
                         .without = options.without,
                         .search = options.search};
  Dataset best = with_modes(signals, 1);
  double least = INFINITY;
  for (std::size_t modes = 1; most > 1 && modes <= most && !supervisor.stopped(); ++modes) {
    Dataset data = with_modes(signals, modes);
    supervisor.begin_phase(fmt::format("trying {} mode{}", modes, modes == 1 ? "" : "s"),
                           search_seconds(data, brief, true));
    double score = INFINITY;
    try {
      score =
          search_for_model(data, brief, supervisor, fmt::format("{} modes entrant", modes), true)
              .leaderboard.at(0)
              .score.value_or(INFINITY);
    } catch (const TooCostly&) {
      break;
    }
    if (!(score < least - rules.clear_gain)) break;
    least = score;
    best = std::move(data);
  }
  return best;
}

}  // namespace sympnet::detail
