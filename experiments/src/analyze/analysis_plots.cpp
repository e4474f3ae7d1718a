#include "analyze/analysis_plots.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace sympnet::cli {
namespace {

constexpr std::size_t contour_grid = 61, contour_levels = 12;

/// Adds the level's piece in each triangle of the grid. `at` gives x, y and the height of a node.
void add_contour(figures::Series& lines, double level,
                 const std::vector<std::array<double, 3>>& at) {
  for (std::size_t k = 0; k + contour_grid < at.size(); ++k) {
    if ((k + 1) % contour_grid == 0) continue;
    for (const std::size_t corner : {k + 1, k + contour_grid}) {
      const std::array ring{k, corner, k + contour_grid + 1, k};
      const std::size_t before = lines.x.size();
      for (std::size_t side = 0; side < 3; ++side) {
        const auto &a = at[ring[side]], &b = at[ring[side + 1]];
        if ((a[2] < level) == (b[2] < level)) continue;
        const double part = (level - a[2]) / (b[2] - a[2]);
        lines.x.push_back(a[0] + part * (b[0] - a[0]));
        lines.y.push_back(a[1] + part * (b[1] - a[1]));
      }
      if (lines.x.size() == before) continue;
      lines.x.push_back(NAN);
      lines.y.push_back(NAN);
    }
  }
}

figures::Panel contour_panel(const PhaseView& view, const Formula& formula, PhaseView::Plane plane,
                             const std::vector<double>& levels) {
  std::vector<std::array<double, 3>> nodes;
  PhaseView::Point x = view.center;
  for (std::size_t k = 0; k < contour_grid * contour_grid; ++k) {
    for (const auto& [e, place] :
         {std::pair{plane.x, k % contour_grid}, {plane.y, k / contour_grid}}) {
      x[e] = std::lerp(view.low[e], view.high[e], static_cast<double>(place) / (contour_grid - 1));
    }
    nodes.push_back({x[plane.x], x[plane.y], formula(x)});
  }
  figures::Panel panel = view.panel(plane);
  figures::Series data = view.dots(view.states, plane, 2000);
  data.label = "data";
  data.color = "#d0d0d0";
  data.size = 0.6;
  figures::Series lines{.label = "levels of H", .color = "#0072B2", .size = 0.7};
  for (const double level : levels) add_contour(lines, level, nodes);
  panel.series = {data, lines};
  view.add_fixed_points(panel, plane);
  return panel;
}

}  // namespace

figures::Figure figure_in_a_row(const std::string& name, std::vector<figures::Panel> panels) {
  const bool alone = panels.size() == 1;
  return {.name = name,
          .columns = 3,
          .panel_width = alone ? 720 : 400,
          .panel_height = alone ? 500 : 370,
          .panels = std::move(panels)};
}

Exhibit contour_exhibit(const PhaseView& view, const Formula& formula) {
  double least = formula(view.center), most = least;
  for (std::size_t k = 0; k < view.states.size(); k += view.states.size() / 2000 + 1) {
    least = std::min(least, formula(view.states[k]));
    most = std::max(most, formula(view.states[k]));
  }
  std::vector<double> levels(contour_levels);
  const double spacing = (most - least) / contour_levels;
  for (std::size_t k = 0; k < contour_levels; ++k)
    levels[k] = least + (static_cast<double>(k) + 0.5) * spacing;
  std::vector<figures::Panel> panels;
  for (const PhaseView::Plane plane : view.planes())
    panels.push_back(contour_panel(view, formula, plane, levels));
  const char* const place =
      view.analysis.fixed_points.empty() ? "the middle of the data" : "the first fixed point";
  return {"Contours of H",
          fmt::format("Levels of the formula, {:.3g} apart, over the energies of the data{}. The "
                      "formula's relative error is {:.2g}.",
                      spacing,
                      view.names.size() > 2 ? fmt::format(", in planes through {}", place) : "",
                      formula.error),
          figure_in_a_row("contours", panels)};
}

Exhibit tune_exhibit(const PhaseView& view) {
  const bool timed = view.model.sampling != Sampling::map;
  std::vector<figures::Panel> panels;
  for (const TuneCurve& curve : view.analysis.tune_curves) {
    const std::string& name = view.names[curve.entry];
    panels.push_back({.x = {.label = "amplitude of " + name, .min = 0},
                      .y = {.label = "tune of " + name},
                      .series = {{.mark = figures::Mark::line_points,
                                  .color = "#0072B2",
                                  .x = curve.amplitudes,
                                  .y = curve.tunes}}});
  }
  return {
      "Tune against amplitude",
      "The main tune, in turns per step, of the orbit that starts at the first fixed point with "
      "one entry "
      "moved by the amplitude, up to any separatrix. Orbits that are chaotic or leave the data's "
      "region are left out." +
          (timed ? fmt::format(" The frequency is the tune over the step, {:g}.", view.model.step)
                 : ""),
      figure_in_a_row("tunes", panels)};
}

}  // namespace sympnet::cli
