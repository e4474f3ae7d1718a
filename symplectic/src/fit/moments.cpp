#include "fit/moments.hpp"

#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>

namespace sympnet::detail {
namespace {

/// Works on differences from the first state, divided by the largest, so that neither an offset
/// nor extreme units cost precision.
Moments pooled_moments(const std::vector<const Array*>& parts) {
  if (parts.empty() || parts[0]->dimension() != 2 || parts[0]->size() == 0) {
    fail("deviations need states × 2d numbers");
  }
  const std::size_t size = parts[0]->shape(1);
  Moments moments;
  for (std::size_t e = 0; e < size; ++e) {
    const double origin = parts[0]->data()[e];
    const auto for_each_offset = [&](auto visit) {
      for (const Array* part : parts) {
        for (std::size_t i = e; i < part->size(); i += size) visit(part->data()[i] - origin);
      }
    };
    double unit = 1e-300, count = 0, mean = 0, variance = 0;
    for_each_offset([&](double x) { unit = std::max(unit, std::abs(x)), ++count; });
    for_each_offset([&](double x) { mean += x / unit / count; });
    for_each_offset([&](double x) { variance += (x / unit - mean) * (x / unit - mean) / count; });
    moments.mean.push_back(origin + unit * mean);
    moments.deviation.push_back(unit * std::sqrt(variance));
  }
  return moments;
}

}  // namespace

Moments moments_of(const Array& states) { return pooled_moments({&states}); }

Moments moments_of(const Dataset& dataset) {
  std::vector<const Array*> parts;
  parts.reserve(dataset.trajectories.size());
  for (const Trajectory& trajectory : dataset.trajectories) parts.push_back(&trajectory.states);
  return pooled_moments(parts);
}

}  // namespace sympnet::detail
