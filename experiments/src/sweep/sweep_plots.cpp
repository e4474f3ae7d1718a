#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "sweep/report.hpp"

namespace sympnet::sweeps {
namespace {

using figures::Mark;

constexpr std::size_t depth_axis = 1, width_axis = 2;  // In axes_table().

/// Cells that differ only along the axes of a plot: one curve, or one heat map.
struct Family {
  std::string label;  ///< The model, and what sets the family apart from others of that model.
  std::vector<const SweepSummary*> members;

  const std::string& model() const { return members[0]->cell.architecture.model; }
};

std::vector<Family> families_of(const SweepResult& result, const std::set<std::size_t>& plotted) {
  std::map<std::pair<std::string, std::size_t>, std::set<std::string>> seen;  // By model and axis.
  const figures::Table axes = axes_table(result.summaries);
  for (const std::vector<std::string>& values : std::span(axes).subspan(1)) {
    for (std::size_t a = 0; a < values.size(); ++a) {
      if (!values[a].empty()) seen[{values[0], a}].insert(values[a]);
    }
  }
  std::vector<Family> families;
  auto line = axes.begin();
  for (const SweepSummary& entry : result.summaries) {
    const std::vector<std::string>& values = *++line;
    std::string label = figures::model_title(values[0]);
    for (std::size_t a = 1; a < values.size(); ++a) {
      if (plotted.contains(a) || values[a].empty() || seen[{values[0], a}].size() < 2) continue;
      const bool says_itself =
          axes[0][a] == "activation" || axes[0][a] == "optimizer" || axes[0][a] == "loss";
      label += ", " + (says_itself ? "" : axes[0][a] + " ") + values[a];
    }
    if (!entry.summary.symplectic) label += " (not symplectic)";
    const std::size_t at = std::ranges::find(families, label, &Family::label) - families.begin();
    if (at == families.size()) families.push_back({label});
    families[at].members.push_back(&entry);
  }
  return families;
}

using Abscissa = double (*)(const SweepSummary&);

double depth_of(const SweepSummary& s) { return static_cast<double>(s.cell.architecture.depth); }
double size_of(const SweepSummary& s) { return static_cast<double>(s.summary.parameters); }
double seconds_of(const SweepSummary& s) { return s.summary.seconds.mean; }

/// A curve through the depths of each family. A colour stands for one model. Its last family is
/// solid, and the others have dashes and symbols of their own.
figures::Panel error_panel(const SweepResult& result, figures::Axis x_axis, Abscissa x_of,
                           Statistics SeedSummary::*error, const std::string& label,
                           figures::Palette& palette) {
  figures::Panel panel{.x = std::move(x_axis), .y = {.label = label, .log = true}};
  std::vector<Family> families = families_of(result, {depth_axis});
  std::map<std::string, std::size_t> later;
  for (const Family& family : families) ++later[family.model()];
  for (Family& family : families) {
    const std::string color = palette(family.model());
    figures::Series curve{.mark = Mark::line_points,
                          .label = family.label,
                          .color = color,
                          .pattern = --later[family.model()]};
    figures::Series band{Mark::band, "", color};
    std::ranges::sort(family.members, {}, [](const SweepSummary* s) { return depth_of(*s); });
    for (const SweepSummary* member : family.members) {
      const Statistics& s = member->summary.*error;
      curve.x.push_back(x_of(*member));
      curve.y.push_back(std::pow(10, s.mean));
      if (std::isnan(s.sd)) continue;
      band.x.push_back(curve.x.back());
      band.y.push_back(std::pow(10, s.mean - s.sd));
      band.u.push_back(std::pow(10, s.mean + s.sd));
    }
    if (band.x.size() == 1) {  // A band needs a length, so a lone cell gets an error bar.
      band = {Mark::segments, "", color, band.x, band.y, band.x, band.u};
    }
    panel.series.insert(panel.series.begin(), band);
    panel.series.push_back(curve);
  }
  return panel;
}

/// Puts the distinct `sizes` at 0, 1, …, and names at most a dozen of them.
std::vector<figures::Tick> size_ticks(const std::set<std::size_t>& sizes) {
  std::vector<figures::Tick> ticks;
  std::size_t at = 0;
  for (const std::size_t size : sizes) {
    if (at % ((sizes.size() + 11) / 12) == 0) {
      ticks.push_back({static_cast<double>(at), size == 0 ? "none" : std::to_string(size)});
    }
    ++at;
  }
  return ticks;
}

/// `color` is the scale of log₁₀ of the test MSE that all maps share.
figures::Panel heat_map(const Family& family, const figures::Axis& color) {
  std::set<std::size_t> depths, widths;
  for (const SweepSummary* member : family.members) {
    depths.insert(member->cell.architecture.depth);
    widths.insert(member->cell.architecture.width);
  }
  figures::Panel panel{.title = family.label,
                       .x = {.label = "depth", .ticks = size_ticks(depths)},
                       .y = {.label = "width", .ticks = size_ticks(widths)},
                       .color = color,
                       .series = {{Mark::cells}}};
  const auto place = [](const std::set<std::size_t>& sizes, std::size_t size) {
    return static_cast<double>(std::distance(sizes.begin(), sizes.find(size)));
  };
  figures::Series& cells = panel.series[0];
  for (const SweepSummary* member : family.members) {
    const double x = place(depths, member->cell.architecture.depth);
    const double y = place(widths, member->cell.architecture.width);
    const double error = member->summary.log10_test_mse.mean;
    cells.x.push_back(x);
    cells.y.push_back(y);
    cells.u.push_back(error);
    if (depths.size() > 8 || widths.size() > 12) continue;  // The numbers would not fit.
    const bool dark = 2 * error > color.min.value_or(0) + color.max.value_or(0);
    panel.notes.push_back({x, y, std::isnan(error) ? "fails" : fmt::format("{:.1f}", error),
                           dark ? "#ffffff" : figures::black});
  }
  return panel;
}

figures::Figure heat_maps(const SweepResult& result) {
  constexpr std::size_t most_maps = 48;  // More would not fit in a picture.
  double low = INFINITY, high = -INFINITY;
  for (const SweepSummary& entry : result.summaries) {
    low = std::fmin(low, entry.summary.log10_test_mse.mean);
    high = std::fmax(high, entry.summary.log10_test_mse.mean);
  }
  figures::Axis color{"log₁₀ test MSE"};
  if (low <= high) color = {color.label, false, std::floor(low), std::floor(high) + 1};
  figures::Figure figure{.name = "depth-width", .columns = 2, .panel_width = 500};
  for (const Family& family : families_of(result, {depth_axis, width_axis})) {
    if (figure.panels.size() < most_maps) figure.panels.push_back(heat_map(family, color));
  }
  return figure;
}

figures::Axis depth_scale(const SweepResult& result) {
  std::set<double> depths;
  for (const SweepSummary& entry : result.summaries) depths.insert(depth_of(entry));
  figures::Axis axis{"depth"};
  for (const double depth : depths) {
    const double span = *depths.rbegin() - *depths.begin();
    if (!axis.ticks.empty() && depth - axis.ticks.back().at < span / 16) continue;
    axis.ticks.push_back({depth, fmt::format("{}", depth)});
  }
  return axis;
}

}  // namespace

figures::Panel depth_panel(const SweepResult& result, Statistics SeedSummary::*error,
                           const std::string& label, figures::Palette& palette) {
  return error_panel(result, depth_scale(result), depth_of, error, label, palette);
}

std::vector<figures::Figure> sweep_figures(const SweepResult& result, const std::string& title) {
  figures::Palette palette;
  const auto against = [&](const char* name, const figures::Axis& axis, Abscissa x_of) {
    figures::Figure figure{.name = name, .columns = 2, .panel_width = 440, .panel_height = 340};
    for (const auto& [error, label] :
         {std::pair{&SeedSummary::log10_training_mse, "training MSE, one step"},
          {&SeedSummary::log10_test_mse, "test MSE, rollout"}}) {
      figure.panels.push_back(error_panel(result, axis, x_of, error, label, palette));
      figure.panels.back().title = title;
    }
    return figure;
  };
  return {against("error-depth", depth_scale(result), depth_of),
          against("error-parameters", {"parameters", true}, size_of),
          against("error-time", {"seconds of training", true}, seconds_of), heat_maps(result)};
}

}  // namespace sympnet::sweeps
