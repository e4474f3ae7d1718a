#pragma once

#include "train/supervisor.hpp"

namespace sympnet::detail {

/// `signals` with the fewest modes that one more does not clearly beat in a brief search. Singular
/// values alone cannot tell, since each overtone of a nonlinear mode looks like another mode.
Dataset with_best_modes(const Dataset& signals, const FitOptions& options, Supervisor& supervisor);

}  // namespace sympnet::detail
