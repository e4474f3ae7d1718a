#pragma once

namespace sympnet::detail {

/// A time that was computed as first + k·h, without the rounding error of that sum: 0.6 for
/// 0.6000000000000001. A time that is no short decimal stays as it is.
double grid_time(double time, double first);

}  // namespace sympnet::detail
