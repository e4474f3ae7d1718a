#pragma once

// How a training keeps its summary, wherever its epochs run.

#include <algorithm>
#include <cmath>
#include <optional>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/trainer.hpp>

namespace sympnet::detail {

inline TrainSummary first_summary(const TrainOptions& options, double loss) {
  TrainSummary summary{
      .first_loss = loss, .last_loss = loss, .best_loss = loss, .history = {{0, loss}}};
  if (options.epochs == 0) summary.status = TrainStatus::finished;
  if (!std::isfinite(loss)) summary.status = TrainStatus::diverged;
  return summary;
}

/// Whether the iterate after this many epochs may be kept as the best.
inline bool is_checked(const TrainOptions& options, std::size_t epochs) {
  return epochs == options.epochs || epochs % options.check_every == 0;
}

/// Adds an epoch that saw this loss, or none if no step helped. It may call `loss` for that of the
/// new iterate, and returns whether that is the best so far.
template <class Loss>
bool record_epoch(TrainSummary& summary, const TrainOptions& options, std::optional<double> seen,
                  Loss loss) {
  if (seen) {
    summary.last_loss = *seen;
    if (++summary.epochs == options.epochs) summary.status = TrainStatus::finished;
  } else {
    summary.status = TrainStatus::converged;
  }
  const bool checked = !seen || is_checked(options, summary.epochs);
  if (checked) summary.last_loss = loss();
  const bool best = checked && summary.last_loss < summary.best_loss;
  if (best) {
    summary.best_loss = summary.last_loss;
    summary.best_epoch = summary.epochs;
  }
  const bool ran_away = summary.status != TrainStatus::running &&
                        summary.last_loss > std::max(1.0, 1e3 * std::abs(summary.first_loss));
  if (ran_away || !std::isfinite(summary.last_loss)) summary.status = TrainStatus::diverged;
  const std::size_t gap =
      summary.status == TrainStatus::running ? (options.epochs - 1) / options.history_points : 0;
  if (summary.epochs - summary.history.back().epoch > gap) {
    summary.history.push_back({summary.epochs, summary.last_loss});
  }
  return best;
}

/// Throws unless a training of this many weights can go on from `state`, whose part of the
/// optimiser's was `taken`.
inline void require_resumable(const TrainerState& state, std::size_t weights,
                              const TrainOptions& options, bool taken) {
  if (!taken || state.best.size() != weights || state.summary.history.empty() ||
      state.summary.epochs >= options.epochs) {
    fail("the saved optimiser state does not fit this training");
  }
}

}  // namespace sympnet::detail
