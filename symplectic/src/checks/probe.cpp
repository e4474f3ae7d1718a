#include "checks/probe.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "dynamics/states.hpp"
#include "model/maps.hpp"
#include "model/step_map.hpp"
#include "model/stepper.hpp"
#include "require.hpp"

namespace sympnet::detail {
namespace {

/// The largest magnitude in each half of the points, once for each entry, or 1 in place of 0.
std::vector<double> half_magnitudes(const std::vector<Array>& points, std::size_t size) {
  std::vector<double> result;
  for (const std::size_t end : {size / 2, size}) {
    double largest = 0;
    for (const Array& x : points) {
      for (std::size_t e = result.size(); e < end; ++e) largest = std::max(largest, std::abs(x(e)));
    }
    result.resize(end, largest > 0 ? largest : 1);
  }
  return result;
}

void validate_structure(const Array& m, std::size_t size) {
  if (shape_of(m) != Shape{size, size}) {
    fail("the structure matrix has shape {}, not ({}, {})", to_string(shape_of(m)), size, size);
  }
  double largest = 0;
  for (const double entry : m.storage()) largest = std::max(largest, magnitude(entry));
  if (!std::isnormal(largest)) fail("the structure matrix must be finite and not zero");
}

void validate_check_options(const CheckOptions& options, std::size_t size) {
  const auto positive = [](double x) { return std::isfinite(x) && x > 0; };
  if (options.structure) validate_structure(*options.structure, size);
  if (options.points) {
    const Shape shape = shape_of(*options.points);
    if (size % 2 == 0) {
      count_states(*options.points, size / 2);
    } else if (shape.empty() || shape.size() > 2 || shape[0] == 0 || shape.back() != size) {
      fail("states must have shape ({0}) or (n, {0}), not {1}", size, to_string(shape));
    }
    require_finite_states(*options.points);
  }
  if (!options.scales.empty() &&
      (options.scales.size() != size || !std::ranges::all_of(options.scales, positive))) {
    fail("the scales must be {} positive numbers, one for each entry of a state", size);
  }
  if (options.tolerance && !positive(*options.tolerance)) {
    fail("the tolerance is {}, but must be positive and finite", *options.tolerance);
  }
}

}  // namespace

Probe::Probe(std::size_t d, const CheckOptions& options)
    : Probe(2 * in_range("d", d, 1, limits::large_dimension), options, nullptr) {}

Probe::Probe(const Model& model, const CheckOptions& options, double step)
    : Probe(model.state_size(), options, &model) {
  if (model.dynamics.coordinates == Coordinates::general) {
    names_ = model.names.state;
    while (names_.size() < size) names_.push_back(fmt::format("x{}", names_.size() + 1));
  }

  add_controls(model, step, options.seed);
  if (!options.points && is_implicit(model.net)) draw_to_convergence(model);
}

Probe::Probe(std::size_t entries, const CheckOptions& options, const Model* model)
    : size(entries),
      scaling(spelled_out(model != nullptr ? model->scaling : Scaling(), size)),
      given_structure(options.structure),
      tolerance(options.tolerance),
      demanded(options.preserves.value_or(Structure::symplectic)) {
  validate_check_options(options, size);
  std::span<const double> anchors;
  if (model != nullptr) anchors = model->sample_states;
  if (options.points) anchors = {options.points->data(), options.points->size()};
  for (std::size_t i = 0; i < anchors.size(); ++i) {
    const std::size_t e = i % size;
    if (e == 0) points.push_back(zeros({size}));
    points.back()(e) = (anchors[i] - scaling.center[e]) / scaling.scale[e];
  }
  origins_ = points;
  const bool has_scaling = model != nullptr && !model->scaling.scale.empty();
  units = has_scaling ? std::vector(size, 1.0) : half_magnitudes(points, size);
  for (std::size_t e = 0; e < options.scales.size(); ++e) {
    units[e] = options.scales[e] / std::abs(scaling.scale[e]);
  }
  if (options.points) return;

  const std::size_t given = points.size();
  const std::size_t samples =
      in_range("the number of samples", options.samples, given == 0 ? 1 : 0,
               std::min<std::size_t>(1'000'000, limits::rollout_values / size));
  const double spread = given == 0 ? 1 : 0.05;
  const std::vector<std::size_t> positive =
      model != nullptr ? Chart(*model).positive_entries : std::vector<std::size_t>();
  Random random(options.seed);
  for (std::size_t n = 0; n < samples; ++n) {
    Array x = origins_.emplace_back(given == 0 ? zeros({size}) : points[random.below(given)]);
    for (std::size_t e = 0; e < size; ++e) {
      double shift = spread * units[e] * random.uniform(-1, 1);
      if (std::ranges::count(positive, e) > 0) {
        const double center = scaling.center[e] / scaling.scale[e];  // The entry stays positive.
        shift = (x(e) + center) * std::expm1(shift / center);
      }
      x(e) += shift;
    }
    points.push_back(std::move(x));
  }
}

void Probe::add_controls(const Model& model, double step, std::uint64_t seed) {
  constexpr std::size_t fewest_contexts = 8;
  const StepMap map(model);
  const Dynamics& dynamics = model.dynamics;
  for (std::size_t n = 0; map.control_size() > 1 && points.size() < fewest_contexts; ++n) {
    points.push_back(Array(points[n]));
    origins_.push_back(Array(origins_[n]));
  }
  Random random(seed, 2);
  for (std::size_t n = 0; n < points.size(); ++n) {
    std::vector<double> conditions;
    std::string& context = contexts_.emplace_back();
    for (const auto& [low, high] : model.frame.ranges) {
      const double value = n == 0 ? low : n == 1 ? high : random.uniform(low, high);
      context += fmt::format(", {} = {:.6g}", dynamics.conditions[conditions.size()], value);
      conditions.push_back(value);
    }
    const double time = dynamics.period * random.uniform();
    if (dynamics.period > 0) context += fmt::format(", at time {:.6g}", time);
    const std::vector<Unit>& sizes = model.frame.inputs;
    Array inputs = zeros({input_samples(model.frame), sizes.size()});
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      const Unit& unit = sizes[i % sizes.size()];
      inputs.data()[i] = unit.center + unit.scale * random.uniform(-1, 1);
    }
    map.write_control(step, time, conditions,
                      controls.emplace_back(zeros({map.control_size()})).data(), &inputs,
                      model.frame.taps);
  }
}

/// An implicit step claims nothing where it does not converge. So a drawn point from which a step
/// forward and back fails moves toward the state that it was drawn near.
void Probe::draw_to_convergence(const Model& model) {
  constexpr int most_halvings = 10;
  const StepMap map(model);
  const MapFamily round_trip = recorded_family(
      [&](const Var& x, const Var& control) {
        const Weights w(x.tape(), model.parameters());
        return map.step(w, map.step(w, x, control), control, true);
      },
      size, map.control_size());
  for (std::size_t n = 0; n < points.size(); ++n) {
    const SmoothMap trip = round_trip(controls[n]);
    Array x = points[n];
    for (int halvings = 0; halvings <= most_halvings; ++halvings) {
      if (frobenius_norm(added(trip.value(x), x, -1)) < 1e-11) {
        points[n] = x;
        break;
      }
      x = scaled(0.5, added(x, origins_[n]));
    }
  }
}

Array Probe::structure() const {
  const std::size_t d = size / 2;
  Array m = given_structure ? *given_structure : zeros({size, size});
  for (std::size_t i = 0; !given_structure && i < d; ++i) {
    m(i, d + i) = std::copysign(1.0, scaling.scale[i]);
    m(d + i, i) = -m(i, d + i);
  }
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j)
      m.data()[i * size + j] *= scaling.scale[i] * scaling.scale[j];
  }
  return m;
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
      fmt::format("{} {}, starting from ({:.6g}{}){}",
                  module.empty() ? "the map" : fmt::format("module {} ({})", module, type), what,
                  fmt::join(shown, ", "), size > most_shown ? ", …" : "",
                  contexts_.empty() ? "" : contexts_[n]);
  return result;
}

std::string Probe::entry_name(std::size_t entry) const {
  if (!names_.empty()) return names_[entry];
  return fmt::format("{}{}", entry < size / 2 ? 'p' : 'q', entry % (size / 2) + 1);
}

double magnitude(double x) { return std::isnan(x) ? INFINITY : std::abs(x); }

}  // namespace sympnet::detail
