#pragma once

#include <sympnet/autodiff/tape.hpp>

namespace sympnet::detail {

/// Copies what `values` need onto `target`, merging repeated nodes and applying each op's
/// rewrites. `leaves` are translated too, and come back after the values. Nodes that only steer
/// gradients are dropped, so the result must not be differentiated.
std::vector<Var> simplify_for_replay(const std::vector<Var>& values, const std::vector<Var>& leaves,
                                     Tape& target);

}  // namespace sympnet::detail
