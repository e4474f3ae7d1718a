#pragma once

#include "fit/supervisor.hpp"

namespace sympnet::detail {

/// The time, as budget.hpp counts it, that a search of these data takes at an effort of 1.
double usual_seconds(const Dataset& dataset);

/// Chooses an architecture and its stages by a tournament on held-out rows. `name` is unique within
/// the fit. A `brief` one has few entrants, and only shows what the data's dynamics allow.
FitResult search_for_model(const Dataset& dataset, const FitOptions& options,
                           Supervisor& supervisor, const std::string& name, bool brief = false);

/// The time of that search.
double search_seconds(const Dataset& dataset, const FitOptions& options, bool brief);

}  // namespace sympnet::detail
