#pragma once

#include <optional>
#include <sympnet/symplectic/dataset.hpp>
#include <sympnet/symplectic/detail/frame.hpp>

namespace sympnet::detail {

/// If the data keep a constant Poisson tensor, in their own coordinates or after these logarithms,
/// a frame whose mixing makes it canonical. Nothing if they do not, if they are too few to tell or
/// have angles, or if the tensor has more than one Casimir.
std::optional<Frame> frame_of_constant_tensor(const Dataset& data,
                                              const std::vector<std::size_t>& logarithms);

}  // namespace sympnet::detail
