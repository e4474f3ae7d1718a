#pragma once

#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

/// Removes each momentum and its position that are both 0 in every state, as a tracking code writes
/// the planes that it does not track. Returns their names.
std::vector<std::string> drop_idle_planes(std::vector<Trajectory>& trajectories,
                                          std::vector<std::string>& names);

}  // namespace sympnet::detail
