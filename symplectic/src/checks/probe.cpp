#include "checks/probe.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/limits.hpp>

#include "dynamics/states.hpp"
#include "model/stepper.hpp"
#include "require.hpp"

namespace sympnet::detail {
namespace {

/// The largest |p| for each momentum and the largest |q| for each position, or 1 in place of 0.
std::vector<double> half_magnitudes(const std::vector<Array>& points, std::size_t d) {
  std::vector<double> result;
  for (const std::size_t first : {std::size_t{0}, d}) {
    double largest = 0;
    for (const Array& x : points) {
      for (std::size_t e = first; e < first + d; ++e) largest = std::max(largest, std::abs(x(e)));
    }
    result.insert(result.end(), d, largest > 0 ? largest : 1);
  }
  return result;
}

Array structure_matrix(const std::optional<Array>& given, std::size_t d) {
  Array m = given.value_or(zeros({2 * d, 2 * d}));
  for (std::size_t i = 0; !given && i < d; ++i) {
    m(i, d + i) = 1;
    m(d + i, i) = -1;
  }
  if (shape_of(m) != Shape{2 * d, 2 * d}) {
    fail("the structure matrix has shape {}, not ({}, {})", to_string(shape_of(m)), 2 * d, 2 * d);
  }
  double largest = 0;
  for (const double entry : m.storage()) largest = std::max(largest, magnitude(entry));
  if (!std::isnormal(largest)) fail("the structure matrix must be finite and not zero");
  return m;
}

void validate_check_options(const CheckOptions& options, std::size_t d) {
  const auto positive = [](double x) { return std::isfinite(x) && x > 0; };
  if (options.points) {
    count_states(*options.points, d);
    require_finite_states(*options.points);
  }
  if (!options.scales.empty() &&
      (options.scales.size() != 2 * d || !std::ranges::all_of(options.scales, positive))) {
    fail("the scales must be {} positive numbers, one for each entry of a state", 2 * d);
  }
  if (options.tolerance && !positive(*options.tolerance)) {
    fail("the tolerance is {}, but must be positive and finite", *options.tolerance);
  }
}

}  // namespace

Probe::Probe(std::size_t d, const CheckOptions& options, const Scaling& user_scaling,
             std::span<const double> anchors)
    : size(2 * in_range("d", d, 1, limits::dimension)),
      scaling(spelled_out(user_scaling, size)),
      structure(structure_matrix(options.structure, d)),
      tolerance(options.tolerance) {
  validate_check_options(options, d);
  for (std::size_t i = 0; i < size * size; ++i) {
    structure.data()[i] *= scaling.scale[i / size] * scaling.scale[i % size];
  }
  if (options.points) anchors = {options.points->data(), options.points->size()};
  for (std::size_t i = 0; i < anchors.size(); ++i) {
    const std::size_t e = i % size;
    if (e == 0) points.push_back(zeros({size}));
    points.back()(e) = (anchors[i] - scaling.center[e]) / scaling.scale[e];
  }
  units = user_scaling.scale.empty() ? half_magnitudes(points, d) : std::vector(size, 1.0);
  for (std::size_t e = 0; e < options.scales.size(); ++e) {
    units[e] = options.scales[e] / scaling.scale[e];
  }
  if (options.points) return;

  const std::size_t given = points.size();
  const std::size_t samples =
      in_range("the number of samples", options.samples, given == 0 ? 1 : 0,
               std::min<std::size_t>(1'000'000, limits::rollout_values / size));
  const double spread = given == 0 ? 1 : 0.05;
  Random random(options.seed);
  for (std::size_t n = 0; n < samples; ++n) {
    Array x = given == 0 ? zeros({size}) : points[random.below(given)];
    for (std::size_t e = 0; e < size; ++e) x(e) += spread * units[e] * random.uniform(-1, 1);
    points.push_back(std::move(x));
  }
}

Fault Probe::fault(const std::string& module, const std::string& type, std::size_t n,
                   const std::string& what) const {
  constexpr std::size_t most_shown = 12;
  Fault result{.module = module};
  for (std::size_t e = 0; e < size; ++e) {
    result.point.push_back(points[n](e) * scaling.scale[e] + scaling.center[e]);
  }
  const std::span shown(result.point.data(), std::min(size, most_shown));
  result.message =
      fmt::format("{} {}, starting from ({:.6g}{})",
                  module.empty() ? "the map" : fmt::format("module {} ({})", module, type), what,
                  fmt::join(shown, ", "), size > most_shown ? ", …" : "");
  return result;
}

std::string Probe::entry_name(std::size_t entry) const {
  return fmt::format("{}{}", entry < size / 2 ? 'p' : 'q', entry % (size / 2) + 1);
}

double magnitude(double x) { return std::isnan(x) ? INFINITY : std::abs(x); }

}  // namespace sympnet::detail
