#pragma once

#include <sympnet/symplectic/fit.hpp>

namespace sympnet::detail {

/// A stage, the time of its preparation and of each of its epochs, and its memory.
struct PricedStage {
  Stage stage;
  double setup, epoch, bytes;

  double seconds() const { return seconds(stage.train.epochs); }
  double seconds(std::size_t epochs) const { return setup + epoch * static_cast<double>(epochs); }
};

/// What the work on one model costs, by a count of the operations on its tape, before any of it is
/// compiled. It sizes stages to a time.
class Cost {
 public:
  /// `options` must outlive it.
  Cost(const Model& model, const SearchOptions& options);

  /// Whether Levenberg–Marquardt gets far enough in that time; otherwise L-BFGS stands in for it.
  bool suits_lm(double seconds) const;

  PricedStage warm_up(double seconds) const;

  /// A second-order stage on rollouts of `rollout` steps, of which the data hold `available`.
  PricedStage polish(std::size_t available, std::size_t rollout, double seconds) const;

  /// The same with fitted starts, and `observed` readings in each row.
  PricedStage shoot(std::size_t available, std::size_t rollout, std::size_t observed,
                    double seconds) const;

  bool fits_memory(const PricedStage& priced) const { return priced.bytes <= most_bytes(); }

  double parameters, entries;

 private:
  double lm_epoch_seconds(double samples, double rollout) const;
  double most_bytes() const;
  double lm_bytes() const;
  PricedStage sized(PricedStage priced, double seconds, double most_epochs) const;

  const SearchOptions* options_;
  double step_, sweep_;  // The seconds of one step of one state, and of a reverse sweep through it.
  double compile_, compile_bytes_;        // Of planning both.
  double lm_compile_, lm_compile_bytes_;  // Of the plans of Levenberg–Marquardt,
  double jacobian_;                       // and the seconds of its Jacobian for one state.
};

/// The time that a search of these data takes at an effort of 1.
double usual_seconds(const Dataset& dataset, const SearchOptions& options);

}  // namespace sympnet::detail
