#include "evaluate/part_errors.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/metrics.hpp>

namespace sympnet::detail {

PartErrors::PartErrors(const Model& model, const Dataset& data, const Region& region,
                       std::vector<Window> windows)
    : model_(model),
      data_(data),
      region_(region),
      windows_(std::move(windows)),
      errors_(windows_.size()) {
  follow_windows(model, data, windows_, [&](std::size_t i, std::size_t k, auto state) {
    errors_[i].push_back(normalized_error(state, windows_[i].state(k), region.units));
  });
}

double PartErrors::worst(double allowance) const {
  // A segment is long enough not to be quiet by chance, and a part to have a meaningful mean.
  constexpr std::size_t segment_steps = 16, fewest_part_steps = 32, most_parts = 5;
  constexpr double least_size = 0.02;
  struct Sums {
    double errors = 0, sizes = 0;  // Both of squares.
    std::size_t steps = 0;
  };
  std::vector<Sums> segments;
  std::size_t steps = 0;
  for (std::size_t i = 0; i < windows_.size(); ++i) {
    for (std::size_t k = 0; k < errors_[i].size(); ++k, ++steps) {
      if (k % segment_steps == 0) segments.emplace_back();
      const double size =
          std::max(region_.distance(windows_[i].state(k + 1), region_.center), least_size);
      segments.back().errors += errors_[i][k] * errors_[i][k] - allowance * allowance;
      segments.back().sizes += size * size;
      ++segments.back().steps;
    }
  }
  std::ranges::stable_sort(segments, {},
                           [](const Sums& s) { return s.sizes / static_cast<double>(s.steps); });

  std::vector<Sums> parts(std::clamp<std::size_t>(steps / fewest_part_steps, 1, most_parts));
  std::size_t done = 0;
  for (const Sums& segment : segments) {
    Sums& part = parts[done * parts.size() / steps];
    part.errors += segment.errors;
    part.sizes += segment.sizes;
    done += segment.steps;
  }
  double largest = 0;
  for (const Sums& part : parts) {
    if (part.errors > 0) largest = std::max(largest, std::sqrt(part.errors / part.sizes));
  }
  return largest;
}

void PartErrors::end_at_chaos() {
  constexpr double nudge = 1e-7, most_growth_per_step = 30, farthest = 5;
  const std::size_t size = region_.size;
  std::vector<std::vector<double>> paths(windows_.size());
  follow_windows(model_, data_, windows_, [&](std::size_t i, std::size_t, auto state) {
    paths[i].insert(paths[i].end(), state.begin(), state.end());
  });

  Random random(0);
  Array starts = zeros({windows_.size(), size});
  std::vector<Window> twins = windows_;
  for (std::size_t i = 0; i < twins.size(); ++i) {
    const double* start = twins[i].start != nullptr ? twins[i].start : twins[i].state(0).data();
    for (std::size_t e = 0; e < size; ++e)
      starts(i, e) = start[e] + nudge * region_.units[e] * random.normal();
    twins[i].start = &starts(i, 0);
    for (std::size_t first = 0; first < paths[i].size(); first += size) {
      const std::span<const double> state(&paths[i][first], size);
      if (!(region_.distance(state, region_.center) < farthest)) twins[i].steps = 0;
    }
  }
  follow_windows(model_, data_, twins, [&](std::size_t i, std::size_t k, auto state) {
    const double growth = region_.distance(state, {&paths[i][(k - 1) * size], size}) / nudge;
    if (k < errors_[i].size() && growth > most_growth_per_step * static_cast<double>(k))
      errors_[i].resize(k);
  });
}

}  // namespace sympnet::detail
