#pragma once

#include "fit/setup.hpp"

namespace sympnet::detail {

/// For general coordinates: `designs`, likeliest first, in the charts that may suit the data.
/// `open` allows designs besides the given ones.
std::vector<Design> with_charts(const Dataset& data, std::span<const Design> designs, bool open);

}  // namespace sympnet::detail
