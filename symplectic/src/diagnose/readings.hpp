#pragma once

#include "train/supervisor.hpp"

namespace sympnet::detail {

/// A file may leave open what its columns are: velocities or momenta, uneven times or jittered
/// stamps, a pair of either sign. Unless `result`, of a search on `data`, is exact, this searches
/// again under each other reading that the data suggest. One that does clearly better replaces
/// `result`, and its data are returned.
std::optional<Dataset> try_other_readings(const Dataset& data, const FitOptions& options,
                                          Supervisor& supervisor, FitResult& result);

}  // namespace sympnet::detail
