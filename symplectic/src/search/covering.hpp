#pragma once

#include "search/split.hpp"

namespace sympnet::detail {

/// `count` windows of `steps` steps, to train on in place of all. An even sample seldom holds the
/// rim of the data, where a model then extrapolates. So a third of them is chosen one by one, each
/// as far from those before it as can be.
std::vector<Window> covering_windows(const Split& split, const Dataset& rows, std::size_t steps,
                                     std::size_t count);

}  // namespace sympnet::detail
