#include "figures/ranges.hpp"

#include <algorithm>
#include <cmath>

namespace sympnet::figures {
namespace {

/// Log axes end on powers of ten; linear ones leave `margin` of their length free at each end.
Range range_around(std::vector<double> values, const Axis& axis, double margin) {
  std::erase_if(values, [&](double value) {
    return !(std::abs(value) <= largest_drawn) || (axis.log && value < 1 / largest_drawn);
  });
  if (values.empty()) values = {1};
  double low = axis.min.value_or(std::ranges::min(values));
  double high = std::max(low, axis.max.value_or(std::ranges::max(values)));
  if (axis.log) {
    low = axis.min.value_or(std::pow(10, std::floor(std::log10(low))));
    high = axis.max.value_or(std::pow(10, std::ceil(std::log10(high))));
    return {low, high > low ? high : 10 * low};
  }
  const double size = std::max(std::abs(low), std::abs(high));
  if (high - low <= 1e-12 * size) {
    const double half = size > 1 / largest_drawn ? size / 10 : 1;
    return {low - half, high + half};
  }
  margin *= high - low;
  return {axis.min.value_or(low - margin), axis.max.value_or(high + margin)};
}

void widen_to(Range& range, double length) {
  const double extra = std::max(0.0, length - (range.max - range.min)) / 2;
  range = {range.min - extra, range.max + extra};
}

}  // namespace

PanelRanges panel_ranges(const Panel& panel, double aspect) {
  std::vector<double> xs, ys, colors;
  const auto add = [](std::vector<double>& to, const std::vector<double>& values) {
    to.insert(to.end(), values.begin(), values.end());
  };
  for (const Series& series : panel.series) {
    add(xs, series.x);
    add(ys, series.y);
    if (series.mark == Mark::band) add(ys, series.u);
    if (series.mark == Mark::arrows || series.mark == Mark::segments) {
      add(xs, series.u);
      add(ys, series.v);
    }
    if (series.mark != Mark::cells) continue;
    add(colors, series.u);
    for (const double x : series.x) add(xs, {x - 0.5, x + 0.5});
    for (const double y : series.y) add(ys, {y - 0.5, y + 0.5});
  }
  const double margin = colors.empty() ? 0.05 : 0;
  PanelRanges ranges{range_around(xs, panel.x, margin), range_around(ys, panel.y, margin),
                     range_around(colors, panel.color, 0)};
  if (panel.same_scale) {
    widen_to(ranges.x, (ranges.y.max - ranges.y.min) * aspect);
    widen_to(ranges.y, (ranges.x.max - ranges.x.min) / aspect);
  }
  return ranges;
}

}  // namespace sympnet::figures
