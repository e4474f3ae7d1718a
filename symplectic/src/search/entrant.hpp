#pragma once

#include "evaluate/observer.hpp"
#include "search/budget.hpp"
#include "search/criteria.hpp"
#include "train/supervisor.hpp"

namespace sympnet::detail {

/// A design, and the family that it came from.
struct Proposal {
  std::string family_name;
  std::shared_ptr<const Family> family;
  Design design;
};

/// A model, and how it was made.
struct Entry {
  std::optional<Design> design;  ///< None for a model that the search was given.
  std::string label;
  Model model;
  Cost cost;
  std::vector<StageReport> stages;
  std::size_t rollout = 1;                   ///< Of the last stage.
  bool settled = false;                      ///< More training on single steps would gain little.
  double score = INFINITY;                   ///< Until it is judged.
  bool shot = false;                         ///< Its last stage fitted the starts.
  std::shared_ptr<const Observer> observer;  ///< Kept between such stages, as compiling is slow.
};

/// What the candidates of one search share.
struct Arena {
  SearchProblem problem;
  const FitOptions& options;
  Supervisor& supervisor;
  Split split;
  std::unique_ptr<Criterion> criterion;
  std::string name;  ///< Unique within the fit.
};

/// One candidate. It trains on single steps while that helps, grows while that helps, and then
/// trains on rollouts of growing length. Every model on the way is kept, since any of these can do
/// harm.
class Entrant {
 public:
  /// `number` is unique within the search.
  Entrant(Arena& arena, std::size_t number, const Proposal& proposal);
  Entrant(Arena& arena, std::size_t number, std::string label, const Model& given);

  /// The time of the least turn that it can take. Infinite if that needs too much memory.
  double least_seconds() const;

  enum class Turn { first, middle, last };

  /// Goes on from `current` for about that long. Rollouts wait for a last turn, or for a middle one
  /// in which single steps gain no more, since further single steps would undo their gain.
  void take_turn(double seconds, Turn turn);

  /// Goes back to its best model, after scoring all of them again if `rescore`.
  void take_best(bool rescore);

  /// Every model on its way so far.
  std::span<Entry> judged() { return judged_; }

  std::string family_name;
  Entry current;
  bool has_grown = false;
  bool grown_out = false;  ///< It has tried every way to grow, and none helped.
  std::string failure;     ///< Why a turn ended early, if one did. It then takes no more.

 private:
  struct Polish {
    PricedStage priced;
    bool fitted_starts;
    bool ample;  // It sees enough of the data to show what the model can do.
  };

  Entry fresh_entry(const Design& design) const;
  Polish plan(const Entry& entry, std::size_t rollout, double seconds,
              bool fitted_starts = false) const;
  void solve_directly(const Design& design);
  bool stays_stable(const Entry& before);
  void grow(double until);
  std::optional<Entry> grown(const Design& design) const;
  bool can_show_its_worth(const Entry& larger, std::size_t rollout, double seconds) const;
  void polish_rollouts();
  void take_turn_with_starts(double seconds, bool first_steps);
  void lengthen_windows();
  void recover(double score, double seconds);
  std::vector<std::size_t> windows() const;  // The steps in each length of them.
  /// False if it came to nothing.
  bool polish(std::size_t rollout, double seconds, bool fitted_starts = false);
  bool train(const PricedStage& priced, bool fitted_starts);
  void submit();

  Arena* arena_;
  std::shared_ptr<const Family> family_;
  std::size_t number_, trainings_ = 0, next_growth_ = 0;
  std::vector<Entry> judged_;
  double left_ = 0;             // Of this turn's time.
  double solving_seconds_ = 0;  // The most that a direct solve has had.
  bool changed_ = false;        // Since it was last judged.
};

}  // namespace sympnet::detail
