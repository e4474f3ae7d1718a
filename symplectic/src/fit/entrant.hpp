#pragma once

#include "fit/budget.hpp"
#include "fit/judge.hpp"
#include "fit/setup.hpp"
#include "fit/supervisor.hpp"

namespace sympnet::detail {

/// A model, and how it was made.
struct Entry {
  std::optional<Design> design;  ///< None for a model that the fit was given.
  std::string label;
  Model model;
  std::vector<StageReport> stages;
  std::size_t rollout = 1;  ///< Of the last stage.
  bool settled = false;     ///< More training on single steps would gain little.
  double score = INFINITY;  ///< Until it is judged.
  mutable std::optional<Cost> known_cost;

  /// Counted once, since that records the whole step and its derivative.
  const Cost& cost() const { return known_cost ? *known_cost : known_cost.emplace(model); }
};

/// What the entrants of one tournament share.
struct Arena {
  const Dataset& dataset;
  const FitOptions& options;
  Supervisor& supervisor;
  Judge judge;
  std::string name;  ///< Unique within the fit.
};

/// One candidate. It trains on single steps while that helps, grows while that helps, and then
/// trains on rollouts of growing length. Every model on the way is kept, since a longer rollout can
/// do harm.
class Entrant {
 public:
  Entrant(Arena& arena, std::size_t number, const Design& design);
  Entrant(Arena& arena, std::size_t number, Entry given);

  /// Goes on from `current` for at most about that long.
  void take_turn(double seconds, bool heats);

  /// Its score if it gained as much as when it last grew. A model that had no time to try every way
  /// to grow is better than it looks.
  double outlook() const { return current.score - last_gain_; }

  Entry current;
  std::vector<Entry> judged;
  bool grown_out = false;  ///< It has tried every way to grow, and none helped.

 private:
  struct Polish {
    PricedStage priced;
    bool fitted_starts;
    bool ample;  // It sees enough of the data to show what the model can do.
  };
  Polish plan(const Entry& entry, std::size_t rollout, double seconds) const;

  void solve_directly();
  void grow(double until);
  void polish_rollouts();
  bool polish(std::size_t rollout, double seconds);  // False if it came to nothing.
  void train(const PricedStage& priced, bool fitted_starts);
  void submit();

  Arena* arena_;
  std::size_t number_, trainings_ = 0, next_growth_ = 0, solved_degree_ = 0;
  double left_ = 0;       // Of this turn's time.
  double last_gain_ = 0;  // Of the last growth, or 0 once no way is left.
  bool changed_ = false;  // Since it was last judged.
};

}  // namespace sympnet::detail
