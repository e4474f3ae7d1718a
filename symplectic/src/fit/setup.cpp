#include "fit/setup.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/type_names.hpp>

#include "data/angles.hpp"
#include "data/turns.hpp"
#include "evaluate/moments.hpp"
#include "evaluate/windows.hpp"
#include "fit/linear_start.hpp"
#include "model/build_net.hpp"
#include "model/step_map.hpp"
#include "model/stepper.hpp"

namespace sympnet::detail {
namespace {

constexpr std::size_t kept_sample_states = 16;

/// Pair i has the area σ(pᵢ)·σ(qᵢ), and a symplectic scaling must give all pairs the same. So each
/// keeps its own aspect ratio and takes the mean area.
Scaling balanced_scaling(const std::vector<double>& means, const std::vector<double>& spreads) {
  const std::size_t d = means.size() / 2;
  std::vector<double> sides(d);  // The square root of each area.
  for (std::size_t i = 0; i < d; ++i) sides[i] = std::sqrt(spreads[i]) * std::sqrt(spreads[d + i]);
  double side = 0;
  for (const double own : sides) side = std::hypot(side, own / std::sqrt(static_cast<double>(d)));
  Scaling scaling{means, spreads};
  for (std::size_t e = 0; e < 2 * d; ++e) scaling.scale[e] *= side / sides[e % d];
  return scaling;
}

/// The time in which the scaled state moves by about 1.
double time_scale(double sum_of_square_speeds, std::size_t count, double otherwise) {
  const double time = 1 / std::sqrt(sum_of_square_speeds / static_cast<double>(count));
  return std::isnormal(time) ? time : otherwise;
}

ScalingNeeds needs_of(const Model& model, const Design& design) {
  constexpr std::string_view ridge = "polynomial-ridge";
  ScalingNeeds all{.keep_origin = design.first_release && design.architecture.model == ridge};
  const auto* net = std::get_if<SympNet>(&model.net);
  for (const Application& applied :
       net != nullptr ? applications(*net, 1) : std::vector<Application>()) {
    if (design.first_release && applied.type == ridge) continue;
    const ScalingNeeds own = applied.module->scaling_needs();
    all = {all.uniform || own.uniform, all.keep_origin || own.keep_origin,
           all.bounded || own.bounded};
  }
  return all;
}

bool is_mechanical(const Design& design) {
  return means_ours(design.architecture.model, "mechanical");
}

/// Shrinks all columns alike, until the data lie within ½ of the origin.
Scaling bounded(Scaling scaling, const Dataset& data) {
  double farthest = 0;
  for (const Window& row : windows_of(data, 0))
    farthest = std::max(farthest, normalized_error(row.state(0), scaling.center, scaling.scale));
  for (double& scale : scaling.scale) {
    if (farthest > 0) scale *= 2 * farthest * std::sqrt(static_cast<double>(data.state_size()));
  }
  return scaling;
}

Scaling scaling_for(const Dataset& data, const ScalingNeeds& needs, const Design& design) {
  const std::size_t d = data.d();
  const Moments moments = moments_of(data);
  Scaling scaling{moments.mean, design.first_release ? without_zero_deviations(moments.deviation)
                                                     : deviations(data)};
  // A polar chart starts with its axis through the user's origin.
  for (std::size_t e = 0; design.frame.polar && e < scaling.scale.size(); ++e)
    scaling.scale[e] = std::hypot(scaling.scale[e], std::exchange(scaling.center[e], 0));
  if (data.dynamics.coordinates == Coordinates::general)
    return needs.bounded ? bounded(scaling, data) : scaling;
  for (std::size_t first = 0; needs.uniform && first < 2 * d; first += d) {
    const std::span<double> half(&scaling.scale[first], d);
    double pooled = 0;
    for (const double own : half)
      pooled = std::hypot(pooled, own / std::sqrt(static_cast<double>(d)));
    std::ranges::fill(half, pooled);
  }
  scaling = balanced_scaling(scaling.center, scaling.scale);
  // A mass relates the velocity and the momentum themselves, not their offsets from the mean.
  const bool has_mass =
      data.dynamics.coordinates == Coordinates::velocities || is_mechanical(design);
  std::fill_n(scaling.center.begin(), needs.keep_origin ? 2 * d : has_mass ? d : 0, 0);
  return needs.bounded ? bounded(scaling, data) : scaling;
}

double time_scale_of(const Dataset& data, const Model& model) {
  const Dataset continuous = unwrapped(data, model.dynamics.angles);
  double sum = 0;
  for (const Window& pair : windows_of(continuous, 1)) {
    const double distance = normalized_error(pair.state(0), pair.state(1), model.scaling.scale);
    sum += std::pow(distance / std::max(pair.step(0, model.step), model.step), 2);
  }
  return time_scale(sum, data.pair_count(), model.step);
}

/// Sets each mass to rms(p)/rms(dq/dh). A mass of 1 can move q so far that the implicit step fails.
void start_masses(Model& model, const Dataset& data, std::size_t layers) {
  const std::size_t d = model.d();
  const Scaling scaling = spelled_out(model.scaling, 2 * d);
  const Dataset continuous = unwrapped(data, model.dynamics.angles);
  std::vector<double> momenta(d), speeds(d);
  for (const Window& pair : windows_of(continuous, 1)) {
    const double h = data.sampling == Sampling::variable_step
                         ? std::max(pair.step(0, model.step), model.step) / scaling.time
                         : 1;
    for (std::size_t i = 0; i < d; ++i) {
      momenta[i] += std::pow(pair.state(0)[i] / scaling.scale[i], 2);
      speeds[i] +=
          std::pow((pair.state(1)[d + i] - pair.state(0)[d + i]) / scaling.scale[d + i] / h, 2);
    }
  }
  for (const auto& [name, shape, offset] : model.parameters().entries()) {
    for (std::size_t i = 0; name.ends_with(".H.c") && i < d; ++i) {
      const double mass = static_cast<double>(layers) * std::sqrt(momenta[i] / speeds[i]);
      if (std::isnormal(mass)) model.parameters().values()[offset + i] = std::log(mass);
    }
  }
}

Model model_with_all_angles(const Dataset& data, const Design& design, bool rescale,
                            std::uint64_t seed) {
  Model model = make_model(design.architecture, data.d(), seed);
  model.sampling = data.sampling;
  model.step = data.step;
  model.names = data.names;
  model.dynamics = data.dynamics;
  model.frame = design.frame;
  if (!rescale) {  // Both are given in scaled units.
    model.frame.logarithms.clear();
    model.frame.mixing.clear();
  }
  for (std::size_t c = 0; c < data.dynamics.conditions.size(); ++c) {
    const auto [low, high] = column_range(data, data.state_size() + c);
    model.frame.ranges.push_back({low, high});
  }
  require_compatible(model, data);
  for (const Window& window : windows_of(data, 0, kept_sample_states)) {
    const std::span<const double> state = window.state(0);
    model.sample_states.insert(model.sample_states.end(), state.begin(), state.end());
  }
  if (rescale) {
    model.scaling = scaling_for(data, needs_of(model, design), design);
    model.scaling.time = time_scale_of(data, model);
  }
  if (!model.dynamics.plain()) {
    validate(model);
    model.net =
        build_net(design.architecture, data.d(), {position_rates(model), design.torque}, seed);
    add_frame_parameters(model, seed);
  }
  if (is_mechanical(design) && data.dynamics.coordinates == Coordinates::canonical)
    start_masses(model, data, with_defaults(design.architecture).depth);
  if (!design.architecture.linear_start) return model;
  if (data.sampling == Sampling::variable_step ||
      data.dynamics.coordinates == Coordinates::general) {
    fail("a linear start needs a fixed step or a map, and momenta or velocities with positions");
  }
  start_linearly(model, data);
  return model;
}

}  // namespace

std::vector<std::size_t> chart_order(const Dataset& dataset, std::size_t variant) {
  const std::size_t n = dataset.state_size(), d = n / 2;
  std::vector<std::size_t> order(n);
  std::iota(order.begin(), order.end(), 0);
  // A chart keeps its orientation, and at an even d only one of the two can be canonical. At d = 2
  // both of the other pairings reverse it.
  if (variant % 3 == 1) {  // Neighbouring columns pair up.
    for (std::size_t i = 0; i < 2 * d; ++i) order[i] = i < d ? 2 * i : 2 * (i - d) + 1;
  } else if (variant % 3 == 2) {
    std::reverse(&order[d], &order[d] + d);
  }
  for (std::size_t& e : order) e = (e + n % 2 * (n - variant % n)) % n;
  const auto is_angle = [&](std::size_t e) {
    return std::ranges::count(dataset.dynamics.angles, e, &Angle::entry) > 0;
  };
  const std::span<std::size_t> positions(&order[d], d);
  for (std::size_t i = 0; i < n; ++i) {
    if ((i >= d && i < 2 * d) || !is_angle(order[i])) continue;
    const auto place = i < d && !is_angle(positions[i])
                           ? positions.begin() + i
                           : std::ranges::find_if_not(positions, is_angle);
    if (place != positions.end()) std::swap(order[i], *place);
  }
  return order;
}

Design design_for(const Dataset& dataset, const Architecture& architecture) {
  const Dynamics& dynamics = dataset.dynamics;
  Design design{.architecture = architecture,
                .torque = dynamics.period > 0 || !dynamics.conditions.empty()};
  design.frame.width = 4 + 2 * std::min<std::size_t>(dataset.d(), 6);
  design.frame.lag = dynamics.coordinates == Coordinates::velocities;
  if (dynamics.coordinates == Coordinates::general) {
    design.frame.order = chart_order(dataset, 0);
    design.frame.layers = std::clamp<std::size_t>(dataset.state_size(), 3, 4);
  }
  return design;
}

std::string describe(const Design& design, const Model& model) {
  std::string text = describe(design.architecture);
  const Frame& frame = model.frame;
  if (!model.dynamics.angles.empty())
    text += design.torque ? "; periodic, with a torque" : "; periodic";
  if (frame.degree > 1) text += fmt::format("; context of degree {}", frame.degree);
  if (frame.harmonics > 1) text += fmt::format("; {} harmonics", frame.harmonics);
  if (model.dynamics.coordinates == Coordinates::velocities) text += "; learned momenta";
  if (!frame.logarithms.empty()) text += "; logarithms";
  if (!frame.mixing.empty()) text += "; mixed";
  if (frame.polar) text += "; polar";
  if (frame.layers > 0) {
    text += fmt::format("; chart of depth {}, {}", frame.layers,
                        frame.chart_degree > 0 ? fmt::format("degree {}", frame.chart_degree)
                                               : fmt::format("width {}", frame.width));
  }
  return text;
}

Model model_for(const Dataset& dataset, const Design& design, bool rescale, std::uint64_t seed) {
  if (std::ranges::none_of(dataset.dynamics.angles, &Angle::recognised)) {
    return model_with_all_angles(dataset, design, rescale, seed);
  }
  try {
    if (design.recognised_angles) return model_with_all_angles(dataset, design, rescale, seed);
  } catch (const Error&) {  // If the angles were not the cause, the same error follows.
  }
  return model_with_all_angles(without_recognised_angles(dataset), design, rescale, seed);
}

Model model_for(const DerivativeData& data, const Architecture& architecture, bool rescale,
                std::uint64_t seed) {
  const std::size_t count = data.states.shape(0), size = data.states.shape(1);
  if (architecture.linear_start) fail("a linear start needs pairs of states, not derivatives");
  Model model = make_model(architecture, size / 2, seed);
  model.sampling = Sampling::variable_step;
  model.names = data.names;
  const std::size_t kept = std::min(count, kept_sample_states);
  for (std::size_t i = 0; i < kept; ++i) {
    const double* state = data.states.data() + count * i / kept * size;
    model.sample_states.insert(model.sample_states.end(), state, state + size);
  }
  const Scaling scaling = balanced_scaling(moments_of(data.states).mean, deviations(data.states));
  double sum = 0;
  for (std::size_t i = 0; i < data.derivatives.size(); ++i) {
    sum += std::pow(data.derivatives.data()[i] / scaling.scale[i % size], 2);
  }
  const double time = time_scale(sum, data.derivatives.size(), 1);
  model.step = time / 100;  // The data say nothing of finite steps, so the default is a short one.
  if (rescale) model.scaling = {scaling.center, scaling.scale, time};
  return model;
}

}  // namespace sympnet::detail
