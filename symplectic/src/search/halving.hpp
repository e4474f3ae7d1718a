#pragma once

#include <sympnet/autodiff/error.hpp>

#include "search/entrant.hpp"

namespace sympnet::detail {

/// The name of a fit's first search. Checkpoints hold it.
inline constexpr const char* first_search_name = "entrant";

/// No candidate of a brief search fits its time and memory.
struct TooCostly : Error {
  using Error::Error;
};

/// In words for the user.
std::string cause_of(const std::exception& error);

/// Successive halving. All proposals that fit the work and the memory train briefly, and the best
/// go on, for ever longer. A failure is only a candidate's score, unless all fail. The fit's start,
/// and the best model that a checkpoint carries, are candidates too.
FitResult race(Arena& arena, const std::vector<Proposal>& proposals);

/// The time of a search.
double search_seconds(const Dataset& dataset, const FitOptions& options, bool brief);

}  // namespace sympnet::detail
