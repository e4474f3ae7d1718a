#include "evaluate/moments.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/metrics.hpp>

#include "data/turns.hpp"
#include "evaluate/windows.hpp"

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

std::pair<double, double> circular_moments(const std::vector<const Array*>& parts,
                                           const Angle& angle) {
  const double rate = 2 * std::numbers::pi / angle.turn;
  std::vector<double> values;
  std::complex<double> direction = 0;
  for (const Array* part : parts) {
    for (std::size_t i = angle.entry; i < part->size(); i += part->shape(1)) {
      direction += std::polar(1.0, rate * values.emplace_back(part->data()[i]));
    }
  }
  const double mean = std::arg(direction) / rate;
  for (double& value : values) value = std::remainder(value - mean, angle.turn);
  const Array offsets = make_array({values.size(), 1}, values);
  return {mean, pooled_moments({&offsets}).deviation[0]};
}

}  // namespace

Moments moments_of(const Array& states) { return pooled_moments({&states}); }

Moments moments_of(const Dataset& dataset) {
  std::vector<const Array*> parts;
  parts.reserve(dataset.trajectories.size());
  for (const Trajectory& trajectory : dataset.trajectories) parts.push_back(&trajectory.states);
  Moments moments = pooled_moments(parts);
  moments.mean.resize(dataset.state_size());
  moments.deviation.resize(dataset.state_size());
  for (const Angle& angle : dataset.dynamics.angles) {
    std::tie(moments.mean[angle.entry], moments.deviation[angle.entry]) =
        circular_moments(parts, angle);
  }
  return moments;
}

std::vector<double> without_zero_deviations(std::vector<double> deviations) {
  const std::span<double> all(deviations);
  for (const std::span<double> half : {all.first((all.size() + 1) / 2), all.last(all.size() / 2)}) {
    const double largest = half.empty() ? 0 : std::ranges::max(half);
    for (double& value : half) {
      if (value <= 1e-12 * largest) value = largest > 0 ? largest : 1;
    }
  }
  return deviations;
}

double resting_error(const Dataset& dataset, std::vector<double> scales) {
  if (scales.empty()) scales = deviations(dataset);
  std::vector<double> before;
  double sum = 0;
  for (const Window& pair : windows_of(dataset, 1)) {
    before.assign(pair.state(0).begin(), pair.state(0).end());
    align_angles(before, pair.state(1), dataset.dynamics.angles);
    sum += std::pow(normalized_error(before, pair.state(1), scales), 2);
  }
  return std::sqrt(sum / static_cast<double>(dataset.pair_count()));
}

}  // namespace sympnet::detail
