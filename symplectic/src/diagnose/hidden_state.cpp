#include "diagnose/hidden_state.hpp"
#include "data/names.hpp"

#include <fmt/format.h>

#include "data/hidden_modes.hpp"
#include "data/turns.hpp"
#include "families/proposals.hpp"

namespace sympnet::detail {
namespace {

/// Scores brief searches of variants of one data set, all by the same forecasts.
class StateTrials {
 public:
  StateTrials(const Dataset& data, const FitOptions& options, Supervisor& supervisor)
      : brief_{.seed = options.seed,
               .threads = options.threads,
               .effort = options.effort,
               .without = options.without,
               .search = options.search},
        supervisor_(supervisor),
        split_(data, options.search.validation),
        criterion_(make_criterion(split_, options, true)) {}

  /// Whether it is the first, or clearly beats the best so far. A favourite only must not clearly
  /// lose.
  bool wins(const Dataset& variant, const std::string& what, bool favourite = false) {
    supervisor_.begin_phase("trying " + what, search_seconds(variant, brief_, true));
    try {
      const double score = criterion_->score(
          search_for_model(variant, brief_, supervisor_, what + " entrant", true).model);
      if (supervisor_.stopped() ||
          !(score < least_ + (favourite ? 1 : -1) * criterion_->clear_gain()))
        return false;
      least_ = score;
      return true;
    } catch (const TooCostly&) {
      return false;
    }
  }

 private:
  FitOptions brief_;
  Supervisor& supervisor_;
  Split split_;
  std::unique_ptr<Criterion> criterion_;
  double least_ = INFINITY;
};

/// The fewest that one more does not clearly beat. Singular values alone cannot tell, since each
/// overtone of a nonlinear mode looks like another mode.
Dataset with_best_modes(const Dataset& signals, const FitOptions& options, Supervisor& supervisor) {
  const std::size_t most = std::min(count_modes(signals).most, options.search.shooting.most_modes);
  StateTrials trials(signals, options, supervisor);
  Dataset best = with_modes(signals, 1);
  for (std::size_t modes = 1; most > 1 && modes <= most; ++modes) {
    Dataset variant = with_modes(signals, modes);
    if (!trials.wins(variant, fmt::format("{} mode{}", modes, modes == 1 ? "" : "s"))) break;
    best = std::move(variant);
  }
  return best;
}

/// A position may be an angle if it covers a turn. If it is named as one, a wide swing is enough,
/// and it has the benefit of the doubt: its forces then stay bounded beyond the data.
std::optional<Dataset> with_angles(const Dataset& data, const FitOptions& options,
                                   Supervisor& supervisor) {
  std::optional<StateTrials> trials;
  std::optional<Dataset> best;
  for (const double turn : {radians, 360.0}) {
    Dataset variant = data;
    bool all_named = true;
    for (std::size_t e = data.d(); e < data.state_size(); ++e) {
      const bool named = is_angle_key(name_key(data.names.state.at(e)));
      const auto [low, high] = column_range(data, e);
      if (high - low <= (named ? turn / 4 : turn)) continue;
      variant.dynamics.angles.push_back({.entry = e, .turn = turn, .recognised = true});
      all_named = all_named && named;
    }
    if (variant.dynamics.angles.empty()) break;
    if (!trials) trials.emplace(data, options, supervisor).wins(data, "no angles");
    if (trials->wins(variant, fmt::format("angles with a turn of {:g}", turn), all_named))
      best = std::move(variant);
  }
  for (const Angle& angle : best ? best->dynamics.angles : std::vector<Angle>()) {
    supervisor.note(fmt::format("{} is taken as an angle, whose turn is {:g}",
                                data.names.state.at(angle.entry), angle.turn));
  }
  return best;
}

}  // namespace

std::optional<Dataset> with_best_state(const Dataset& data, const FitOptions& options,
                                       Supervisor& supervisor) {
  const Dynamics& dynamics = data.dynamics;
  if (!data.measured() || !options.stages.empty() || options.start) return std::nullopt;
  if (dynamics.observed == Observed::signals)
    return dynamics.modes == 0 ? std::optional(with_best_modes(data, options, supervisor))
                               : std::nullopt;
  if (!dynamics.angles.empty() || dynamics.coordinates == Coordinates::general) return std::nullopt;
  return with_angles(data, options, supervisor);
}

}  // namespace sympnet::detail
