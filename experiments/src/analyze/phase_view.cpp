#include "analyze/phase_view.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/detail/default_names.hpp>

namespace sympnet::cli {
namespace {

std::vector<const Trajectory*> nearest_paths(const Model& model, const Dataset& data,
                                             const Analysis& analysis) {
  const std::vector<std::string>& names = model.dynamics.conditions;
  std::vector<const Trajectory*> paths;
  double nearest = INFINITY;
  for (const Trajectory& path : data.trajectories) {
    double distance = 0;
    for (std::size_t c = 0; data.dynamics.conditions == names && c < names.size(); ++c) {
      const auto [low, high] = model.frame.ranges[c];
      distance +=
          std::abs(path.states(0, model.state_size() + c) - analysis.conditions.at(names[c])) /
          (high - low);
    }
    if (distance < nearest) paths.clear();
    if (distance <= nearest) paths.push_back(&path);
    nearest = std::min(nearest, distance);
  }
  return paths;
}

}  // namespace

PhaseView::PhaseView(const Model& shown, const Dataset& data, const Analysis& found)
    : model(shown),
      analysis(found),
      names(detail::column_names(shown).state),
      paths(nearest_paths(shown, data, found)),
      low(names.size(), INFINITY),
      high(names.size(), -INFINITY),
      turns(names.size()),
      seams_(names.size()) {
  for (const Angle& angle : model.dynamics.angles) {
    const double middle =
        analysis.fixed_points.empty() ? 0 : analysis.fixed_points[0].state[angle.entry];
    turns[angle.entry] = angle.turn;
    seams_[angle.entry] = angle.low.value_or(middle - angle.turn / 2);
  }
  for (const Trajectory* path : paths) {
    for (std::size_t k = 0; k < path->states.shape(0); ++k) {
      const Point& x = states.emplace_back(&path->states(k, 0), &path->states(k, 0) + names.size());
      for (std::size_t e = 0; e < x.size(); ++e) {
        low[e] = std::min(low[e], wrapped(e, x[e]));
        high[e] = std::max(high[e], wrapped(e, x[e]));
      }
    }
  }
  for (std::size_t e = 0; e < names.size(); ++e) {
    center.push_back(analysis.fixed_points.empty() ? (low[e] + high[e]) / 2
                                                   : analysis.fixed_points[0].state[e]);
    const double margin = high[e] > low[e] ? 0.08 * (high[e] - low[e]) : 1;
    low[e] -= margin;
    high[e] += margin;
  }
}

double PhaseView::wrapped(std::size_t entry, double value) const {
  const double turn = turns[entry];
  return turn == 0 ? value : value - turn * std::floor((value - seams_[entry]) / turn);
}

std::vector<PhaseView::Plane> PhaseView::planes() const {
  constexpr std::size_t most = 3;
  const std::size_t size = names.size(), d = size / 2;
  std::vector<Plane> all;
  if (model.dynamics.coordinates == Coordinates::general) {
    for (std::size_t y = 1; y < std::min(size, most); ++y) {
      for (std::size_t x = 0; x < y; ++x) all.push_back({x, y});
    }
    return all;
  }
  for (std::size_t i = 0; i < std::min(d, most); ++i) all.push_back({d + i, i});
  if (d == 2) all.push_back({2, 3});
  return all;
}

figures::Panel PhaseView::panel(Plane plane) const {
  return {.x = {.label = names[plane.x], .min = low[plane.x], .max = high[plane.x]},
          .y = {.label = names[plane.y], .min = low[plane.y], .max = high[plane.y]}};
}

figures::Series PhaseView::dots(const std::vector<Point>& points, Plane plane,
                                std::size_t most) const {
  figures::Series series{.mark = figures::Mark::points};
  const std::size_t count = std::min(most, points.size());
  for (std::size_t k = 0; k < count; ++k) {
    const Point& point = points[k * points.size() / count];
    series.x.push_back(wrapped(plane.x, point[plane.x]));
    series.y.push_back(wrapped(plane.y, point[plane.y]));
  }
  return series;
}

void PhaseView::add_fixed_points(figures::Panel& panel, Plane plane) const {
  for (const bool stable : {true, false}) {
    std::vector<Point> points;
    for (const FixedPoint& point : analysis.fixed_points) {
      if (point.stable == stable) points.push_back(point.state);
    }
    if (points.empty()) continue;
    figures::Series& series = panel.series.emplace_back(dots(points, plane, points.size()));
    series.label = stable ? "stable point" : "unstable point";
    series.color = stable ? figures::black : "#D55E00";
    series.size = 1.6;
  }
}

}  // namespace sympnet::cli
