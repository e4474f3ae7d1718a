#pragma once

#include "search/entrant.hpp"

namespace sympnet::detail {

/// For general coordinates: `proposals`, likeliest first, with those that have the usual chart put
/// in the charts that may suit the data. Small polynomial flows try all of them, and the others one
/// each.
std::vector<Proposal> in_charts(const std::vector<Proposal>& proposals,
                                const SearchProblem& problem, bool seeks_tensor);

}  // namespace sympnet::detail
