#pragma once

#include "search/entrant.hpp"

namespace sympnet::detail {

/// Models that fit a few orbits alike can still drift off them later, each in its own way. So the
/// best of `entries` forecast far beyond the data, and each one's error is multiplied by its
/// distance from the others, relative to that of the one that then wins.
void reward_agreement(const Arena& arena, std::vector<Entry*> entries);

}  // namespace sympnet::detail
