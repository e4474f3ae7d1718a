#include "evaluate/region.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <sympnet/symplectic/metrics.hpp>

#include "evaluate/moments.hpp"

namespace sympnet::detail {

Region::Region(const Dataset& data)
    : size(data.state_size()),
      center(moments_of(data).mean),
      units(deviations(data)),
      low(size),
      high(size),
      turns(size),
      data_(data),
      least_(size, INFINITY),
      most_(size, -INFINITY) {
  for (const Angle& angle : data.dynamics.angles) turns[angle.entry] = angle.turn;
  for (const Trajectory& path : data.trajectories) {
    for (std::size_t i = 0; i < path.states.size(); ++i) {
      const std::size_t e = i % path.states.shape(1);
      if (e >= size) continue;
      const double x = path.states.data()[i];
      low[e] = std::min(low[e], offset(e, x, center[e]));
      high[e] = std::max(high[e], offset(e, x, center[e]));
      least_[e] = std::min(least_[e], x);
      most_[e] = std::max(most_[e], x);
    }
  }
}

std::vector<Window> Region::rows(std::size_t most) const {
  std::size_t total = 0, seen = 0;
  for (const Trajectory& path : data_.trajectories) total += path.states.shape(0);
  // One row from each equal part, at a place that no period of the motion can follow.
  const std::size_t count = std::min(most, total);
  Random random(0);
  std::vector<Window> picked;
  auto path = data_.trajectories.begin();
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t first = total * i / count;
    const std::size_t row = first + random.below(total * (i + 1) / count - first);
    while (row >= seen + path->states.shape(0)) seen += (path++)->states.shape(0);
    picked.push_back({&*path, row - seen, 0, 1, size});
  }
  return picked;
}

double Region::offset(std::size_t entry, double a, double b) const {
  return turns[entry] > 0 ? std::remainder(a - b, turns[entry]) : a - b;
}

double Region::distance(std::span<const double> a, std::span<const double> b) const {
  double sum = 0;
  for (std::size_t e = 0; e < size; ++e) sum += std::pow(offset(e, a[e], b[e]) / units[e], 2);
  return std::sqrt(sum / static_cast<double>(size));
}

double Region::distance_to_data(std::span<const double> state) const {
  double nearest = INFINITY;
  for (const Window& row : rows(20'000)) nearest = std::min(nearest, distance(state, row.state(0)));
  return nearest;
}

double Region::room(std::size_t entry, double margin) const {
  return margin * std::max(high[entry] - low[entry], units[entry]);
}

std::vector<Interval> Region::box(double margin) const {
  constexpr double most = std::numeric_limits<double>::max();
  std::vector<Interval> intervals;
  intervals.reserve(size);
  for (std::size_t e = 0; e < size; ++e) {
    intervals.push_back({std::fmax(center[e] + low[e] - room(e, margin), -most),
                         std::fmin(center[e] + high[e] + room(e, margin), most)});
  }
  return intervals;
}

bool Region::holds(std::span<const double> state, double margin) const {
  for (std::size_t e = 0; e < size; ++e) {
    const double x = offset(e, state[e], center[e]);
    if (!(x >= low[e] - room(e, margin) && x <= high[e] + room(e, margin))) return false;
  }
  return true;
}

void Region::turn_home(std::span<double> state) const {
  for (std::size_t e = 0; e < size; ++e) {
    if (turns[e] == 0) continue;
    const double middle = (least_[e] + most_[e]) / 2;
    const double reach = std::max(most_[e] - least_[e], turns[e]) / 2 + 0.01 * turns[e];
    state[e] = std::remainder(state[e], turns[e]);
    const double excess = std::max(0.0, std::abs(state[e] - middle) - reach);
    state[e] += std::copysign(std::ceil(excess / turns[e]) * turns[e], middle - state[e]);
  }
}

void extend_region(Model& model, Dataset data) {
  data.dynamics.angles = model.dynamics.angles;
  const std::vector<Interval> before = std::exchange(model.region, Region(data).box(region_margin));
  for (std::size_t e = 0; e < before.size(); ++e) {
    Interval& both = model.region[e];
    both = {std::min(both.low, before[e].low), std::max(both.high, before[e].high)};
  }
}

}  // namespace sympnet::detail
