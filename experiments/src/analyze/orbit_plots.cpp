#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/predict_many.hpp>

#include "analyze/analysis_plots.hpp"

namespace sympnet::cli {
namespace {

using Points = std::vector<PhaseView::Point>;

constexpr std::size_t drawn_orbits = 10, dots_per_orbit = 500, data_dots = 3000;

/// In lengths of the view.
double view_distance(const PhaseView& view, const double* a, const double* b) {
  double sum = 0;
  for (std::size_t e = 0; e < view.names.size(); ++e) {
    const double offset =
        view.turns[e] > 0 ? std::remainder(a[e] - b[e], view.turns[e]) : a[e] - b[e];
    sum += std::pow(offset / (view.high[e] - view.low[e]), 2);
  }
  return std::sqrt(sum);
}

/// Orbits of about `count` states, from states of the data that go from its centre to its edge.
std::vector<Trajectory> model_orbits(const PhaseView& view, std::size_t count) {
  struct Start {
    double distance, time;
    const double* state;
  };
  std::vector<Start> starts;
  double moved = 0, spent = 0;
  const std::size_t size = view.names.size();
  for (const Trajectory* path : view.paths) {
    for (std::size_t k = 0; k < path->states.shape(0); ++k) {
      const double* state = &path->states(k, 0);
      starts.push_back({view_distance(view, state, view.center.data()),
                        path->times.empty() ? 0 : path->times[k], state});
      if (k == 0) continue;
      moved += view_distance(view, state, &path->states(k - 1, 0));
      spent += path->times.empty() ? 1 : (path->times[k] - path->times[k - 1]) / view.model.step;
    }
  }
  std::sort(starts.begin(), starts.end(),
            [](const Start& a, const Start& b) { return a.distance < b.distance; });
  const bool thinned = moved > 0 && view.model.dynamics.period == 0;
  const auto every =
      thinned ? static_cast<std::size_t>(std::clamp(0.05 * spent / moved, 1.0, 50.0)) : 1;
  std::vector<Trajectory> orbits;
  for (std::size_t i = 0; i < drawn_orbits; ++i) {
    const Start& start = starts[(2 * i + 1) * starts.size() / (2 * drawn_orbits)];
    const Tracks tracks =
        predict_many(view.model, make_array({size}, {start.state, size}), count * every,
                     {.predict = {.conditions = view.analysis.conditions, .t0 = start.time},
                      .every = every,
                      .threads = 1,
                      .extrapolate = true});
    Trajectory& orbit =
        orbits.emplace_back(Trajectory{make_array({count + 1, size}, tracks.states.storage())});
    for (const std::size_t k : tracks.steps)
      orbit.times.push_back(start.time + static_cast<double>(k) * view.model.step);
  }
  return orbits;
}

/// The state at `time`, by the cubic through rows k − 1 to k + 2.
PhaseView::Point interpolated_state(const PhaseView& view, const Trajectory& path, std::size_t k,
                                    double time) {
  PhaseView::Point x(&path.states(k, 0), &path.states(k, 0) + view.names.size());
  for (std::size_t i = k - 1; i <= k + 2; ++i) {
    double weight = 1;
    for (std::size_t j = k - 1; j <= k + 2; ++j) {
      if (j != i) weight *= (time - path.times[j]) / (path.times[i] - path.times[j]);
    }
    for (std::size_t e = 0; e < x.size(); ++e) {
      const double offset = path.states(i, e) - path.states(k, e);
      x[e] += weight * (view.turns[e] > 0 ? std::remainder(offset, view.turns[e]) : offset);
    }
  }
  return x;
}

/// Where a path passes the drive's phase t0, or else where `entry` rises through the centre.
Points crossings(const PhaseView& view, const Trajectory& path, std::size_t entry) {
  const double period = view.model.dynamics.period, cycle = period > 0 ? period : view.turns[entry];
  const auto height = [&](const double* state, double time) {
    const double offset = period > 0 ? time - view.analysis.t0 : state[entry] - view.center[entry];
    return cycle > 0 ? std::remainder(offset, cycle) : offset;
  };
  Points found;
  for (std::size_t k = 1; k + 2 < path.times.size(); ++k) {
    double before = path.times[k], after = path.times[k + 1];
    const double below = height(&path.states(k, 0), before),
                 above = height(&path.states(k + 1, 0), after);
    if (!(below < 0 && above >= 0) || (cycle > 0 && above - below > cycle / 2)) continue;
    for (int halving = 0; halving < 30; ++halving) {
      const double middle = (before + after) / 2;
      (height(interpolated_state(view, path, k, middle).data(), middle) < 0 ? before : after) =
          middle;
    }
    found.push_back(interpolated_state(view, path, k, after));
  }
  return found;
}

figures::Panel orbits_over_data(const PhaseView& view, PhaseView::Plane plane, const Points& data,
                                const std::vector<Points>& orbits) {
  figures::Panel panel = view.panel(plane);
  figures::Series& measured = panel.series.emplace_back(view.dots(data, plane, data_dots));
  measured.label = "data";
  measured.color = "#c4c4c4";
  measured.size = 0.8;
  figures::Palette palette;
  for (const Points& orbit : orbits) {
    figures::Series& series = panel.series.emplace_back(view.dots(orbit, plane, dots_per_orbit));
    series.label = "model, a colour for each orbit";
    series.color = palette(panel.series.size() == 2 ? "la" : std::to_string(panel.series.size()));
    series.size = 0.35;
  }
  view.add_fixed_points(panel, plane);
  return panel;
}

}  // namespace

std::vector<Exhibit> orbit_exhibits(const PhaseView& view) {
  const Model& model = view.model;
  const std::size_t size = view.names.size();
  const bool driven = model.dynamics.period > 0,
             general = model.dynamics.coordinates == Coordinates::general;
  const bool cut = driven ? model.dynamics.period > 3 * model.step
                          : model.sampling != Sampling::map && size == 4;
  const std::vector<Trajectory> orbits = model_orbits(view, (cut ? 8 : 1) * dots_per_orbit);

  std::vector<Points> shown(orbits.size());
  for (std::size_t i = 0; i < orbits.size(); ++i) {
    for (std::size_t k = 0; k < dots_per_orbit; ++k)
      shown[i].emplace_back(&orbits[i].states(k, 0), &orbits[i].states(k, 0) + size);
  }
  std::vector<figures::Panel> panels;
  for (const PhaseView::Plane plane : view.planes())
    panels.push_back(orbits_over_data(view, plane, view.states, shown));
  std::vector<Exhibit> exhibits{{"Phase portrait",
                                 fmt::format("Orbits of the model from {} states of the data{}.",
                                             drawn_orbits, size > 2 ? ", projected on planes" : ""),
                                 figure_in_a_row("portrait", panels)}};
  if (!cut) return exhibits;

  const std::size_t entry = general ? size - 1 : size / 2;
  Points data;
  for (const Trajectory* path : view.paths) {
    for (PhaseView::Point& x : crossings(view, *path, entry)) data.push_back(std::move(x));
  }
  for (std::size_t i = 0; i < orbits.size(); ++i) shown[i] = crossings(view, orbits[i], entry);
  if (std::ranges::all_of(shown, &Points::empty)) return exhibits;
  panels.clear();
  for (const PhaseView::Plane plane : view.planes()) {
    if (driven || (plane.x != entry && plane.y != entry))
      panels.push_back(orbits_over_data(view, plane, data, shown));
  }
  exhibits.push_back({"Poincaré section",
                      driven ? fmt::format("The same orbits and data once in each period of the "
                                           "drive, from the time {:g} on.",
                                           view.analysis.t0)
                             : fmt::format("The same orbits and data where {} rises through "
                                           "{:.3g}. Orbits of different energies may cross.",
                                           view.names[entry],
                                           std::abs(view.center[entry]) <
                                                   1e-9 * (view.high[entry] - view.low[entry])
                                               ? 0
                                               : view.center[entry]),
                      figure_in_a_row("section", panels)});
  return exhibits;
}

}  // namespace sympnet::cli
