#pragma once

#include "evaluate/observer.hpp"
#include "train/supervisor.hpp"

namespace sympnet::detail {

/// Levenberg–Marquardt by multiple shooting, over stage.samples windows of stage.rollout steps.
StageReport train_with_starts(Supervisor& supervisor, const Supervisor::Job& job, Model& model,
                              const Observer& observer, const Dataset& data, const Stage& stage);

/// The steps in the windows of each such stage in turn. `radian` is in steps.
std::vector<std::size_t> window_lengths(const Dataset& data, std::size_t radian,
                                        const ShootingOptions& options);

}  // namespace sympnet::detail
