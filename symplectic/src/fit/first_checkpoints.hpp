#pragma once

#include "fit/entrant.hpp"

namespace sympnet::detail {

/// A version 1 checkpoint of a search names its trainings "candidate N stage K", where N is a place
/// in net_list(). This rebuilds those nets, and returns the one that does best on held-out rows.
/// None if the checkpoint holds no such training, or if the arena is not the fit's first.
std::optional<Entry> best_of_first_checkpoint(Arena& arena);

inline constexpr const char* first_search_name = "entrant";

}  // namespace sympnet::detail
