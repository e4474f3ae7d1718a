#pragma once

#include "search/halving.hpp"

namespace sympnet::detail {

/// Throws if the options name candidates or rules that are not known, or that cannot go together.
void require_valid_candidates(const FitOptions& options);

/// What enters a search: the candidates of the options, or a few variants of their architecture.
std::vector<Proposal> proposals_for(const SearchProblem& problem, const FitOptions& options);

/// The architecture to fit to `count` derivatives.
Architecture architecture_for_derivatives(const Architecture& asked, std::size_t d,
                                          std::size_t count);

/// Races those proposals. `name` is unique within the fit. A `brief` search has few candidates, and
/// only shows what the data's dynamics allow.
FitResult search_for_model(const Dataset& dataset, const FitOptions& options,
                           Supervisor& supervisor, const std::string& name, bool brief = false);

}  // namespace sympnet::detail
