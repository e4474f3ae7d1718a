#pragma once

#include "train/supervisor.hpp"

namespace sympnet::detail {

/// What estimated states are too rough to show, brief searches do: the number of modes behind
/// signals, and whether positions that cover more than a turn are angles. Nothing if all is known.
std::optional<Dataset> with_best_state(const Dataset& data, const FitOptions& options,
                                       Supervisor& supervisor);

}  // namespace sympnet::detail
