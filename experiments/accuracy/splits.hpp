#pragma once

#include "trials.hpp"

namespace sympnet::accuracy {

/// Two systems of each random family, as "smooth-1" and "smooth-2", or those of them that are
/// `wanted`. Choose methods on the development split. The test split is only for reporting, and
/// drawing all of it throws if it has changed.
std::vector<Trial> draw_split(bool test, const std::vector<std::string>& wanted);

/// The steps over which a forecast's error counts. The true trajectories are at least as long.
inline constexpr std::size_t forecast_steps = 200;

}  // namespace sympnet::accuracy
