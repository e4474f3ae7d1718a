#pragma once

#include "figures/figure.hpp"

namespace sympnet::figures {

/// Larger values overflow gnuplot's coordinates.
inline constexpr double largest_drawn = 1e100;

struct Range {
  double min, max;
};

struct PanelRanges {
  Range x, y, color;
};

/// Ranges that are never empty, whatever the data. `aspect` is the frame's width over its height.
PanelRanges panel_ranges(const Panel& panel, double aspect);

}  // namespace sympnet::figures
