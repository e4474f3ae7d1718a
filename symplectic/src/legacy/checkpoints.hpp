#pragma once

#include "train/checkpoint.hpp"

namespace sympnet::detail {

/// Checkpoints of versions 1 and 2 hold weights, but no models. This builds them as those versions
/// did: the start of given stages, or the best models of a search.
void add_models(Checkpoint& checkpoint, const Dataset& data, const FitOptions& options);

}  // namespace sympnet::detail
