#pragma once

#include "fit/supervisor.hpp"

namespace sympnet::detail {

/// Chooses an architecture and its stages by a tournament on held-out rows.
FitResult search_for_model(const Dataset& dataset, const FitOptions& options,
                           Supervisor& supervisor);

}  // namespace sympnet::detail
