#include "train/setup.hpp"
#include "data/records.hpp"
#include "model/observation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sympnet/autodiff/detail/fail.hpp>

#include <fmt/ranges.h>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/metrics.hpp>
#include "data/angles.hpp"
#include "data/turns.hpp"
#include "evaluate/moments.hpp"
#include "evaluate/windows.hpp"
#include "model/build_net.hpp"
#include "model/step_map.hpp"
#include "model/stepper.hpp"
#include "model/velocity_links.hpp"
#include "train/linear_start.hpp"
#include "train/reducer.hpp"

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

bool has_mass(const Model& model) {
  return std::ranges::any_of(applications(model.net, 1), [](const Application& applied) {
    return dynamic_cast<const HasMass*>(applied.module) != nullptr;
  });
}

/// A hidden velocity may as well be the momentum, so it needs no chart. But with a module's own
/// mass, the estimated velocities suit the module at all its weights.
void add_measured_columns(Model& model, const Dataset& data) {
  const auto add = [&](std::vector<Unit>& units, Array Record::*part, std::size_t count) {
    for (std::size_t c = 0; c < count; ++c) {
      const auto [mean, deviation] = column_moments(data, part, c);
      units.push_back({mean, deviation});
    }
  };
  add(model.frame.inputs, &Record::inputs, data.dynamics.inputs.size());
  add(model.frame.signals, &Record::readings, data.dynamics.signals.size());
  if (data.dynamics.observed == Observed::positions && has_mass(model))
    model.frame.chart = velocity_chart(0, 0, false);
}

/// The scaling that suits the modules of `model`, and the chart of `design`.
Scaling suited_scaling(const Dataset& data, const Design& design, const Model& model) {
  ScalingNeeds needs = needs_of(model.net);
  const bool bound = std::exchange(needs.bounded, false);
  Scaling scaling = scaling_for(data, deviations(data), needs);
  for (std::size_t e = 0; design.about_origin && e < scaling.scale.size(); ++e) {
    const double center = std::exchange(scaling.center[e], 0);
    if (data.dynamics.coordinates == Coordinates::general)
      scaling.scale[e] = std::hypot(scaling.scale[e], center);
  }
  if (has_mass(model) && data.dynamics.coordinates == Coordinates::canonical)
    std::fill_n(scaling.center.begin(), data.d(), 0);
  return bound ? bounded(scaling, data) : scaling;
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

void start_modules_from_data(Model& model, const Dataset& data, std::size_t layers) {
  constexpr std::size_t most_pairs = 4000;
  std::optional<StartsFromData::Pairs> pairs;
  std::set<std::string> started;
  for (const Application& applied : applications(model.net, 1)) {
    const auto* module = dynamic_cast<const StartsFromData*>(applied.module);
    if (module == nullptr || !started.insert(applied.name).second) continue;
    if (!pairs) {
      const Dataset continuous = unwrapped(data, model.dynamics.angles);
      const std::vector<Window> windows = windows_of(continuous, 1, most_pairs);
      const Scaling scaling = spelled_out(model.scaling, model.state_size());
      pairs = {scaled_states(scaling, windows, 0), scaled_states(scaling, windows, 1)};
      pairs->velocities = data.dynamics.coordinates == Coordinates::velocities;
      for (const Window& pair : windows) {
        const double h = data.sampling == Sampling::variable_step
                             ? std::max(pair.step(0, model.step), model.step) / scaling.time
                             : 1;
        pairs->steps.push_back(static_cast<double>(layers) * h);
      }
    }
    Parameters own = applied.parameters();
    module->start_from(*pairs, own);
    for (const Parameters::Entry& entry : own.entries())
      model.parameters().set(applied.name + '.' + entry.name, own.get(entry.name));
  }
}

Model model_with_all_angles(const Dataset& data, const Design& design, bool rescale,
                            std::uint64_t seed, const std::optional<Scaling>& given) {
  Model model = make_model(design.architecture, data.d(), seed);
  if (data.d() > limits::dimension && !needs_of(model.net).uniform)
    fail(
        "{} degrees of freedom are above the limit of {} for this model; use --model field or "
        "--reduce",
        data.d(), limits::dimension);
  model.sampling = data.sampling;
  model.step = data.step;
  model.names = data.names;
  model.dynamics = data.dynamics;
  model.frame = design.frame;
  model.frame.casimir = data.state_size() % 2 == 1;
  for (std::size_t c = 0; c < data.dynamics.conditions.size(); ++c) {
    const auto [low, high] = column_range(data, data.state_size() + c);
    model.frame.ranges.push_back({low, high});
  }
  add_measured_columns(model, data);
  require_compatible(model, data);
  model.sample_states = sample_states_of(data);
  const bool canonical = data.dynamics.coordinates == Coordinates::canonical;
  if (rescale) {
    model.scaling = given ? *given : suited_scaling(data, design, model);
    for (const std::size_t e : data.reversed) model.scaling.scale.at(e) *= canonical ? -1 : 1;
    model.scaling.time = time_scale_of(data, model);
  }
  validate(model);
  if (!model.dynamics.plain()) {
    const Chart chart(model);
    model.net = build_net(design.architecture, data.d(),
                          {chart.position_rates, design.torque, chart.state_rates}, seed);
    add_frame_parameters(model, seed);
    start_observation(model, data);
  }
  if (data.dynamics.coordinates != Coordinates::general)
    start_modules_from_data(model, data, with_defaults(design.architecture).depth);
  if (!design.architecture.linear_start) return model;
  if (data.sampling == Sampling::variable_step ||
      data.dynamics.coordinates == Coordinates::general) {
    fail("a linear start needs a fixed step or a map, and momenta or velocities with positions");
  }
  start_linearly(model, data);
  return model;
}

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

std::size_t usual_chart_width(const Dataset& dataset) {
  return 4 + 2 * std::min<std::size_t>(dataset.d(), 6);
}

/// Such as "coupling (depth 3, degree 2)". A few places are listed, since they set charts apart.
std::string link_text(const LinkConfig& link) {
  std::vector<std::string> sizes;
  if (link.depth) sizes.push_back(fmt::format("depth {}", *link.depth));
  if (link.width != 0) sizes.push_back(fmt::format("width {}", link.width));
  if (link.degree != 0) sizes.push_back(fmt::format("degree {}", link.degree));
  if (!link.numbers.empty() && link.numbers.size() <= 8)
    sizes.push_back(fmt::format("{:g}", fmt::join(link.numbers, " ")));
  return sizes.empty() ? link.type : fmt::format("{} ({})", link.type, fmt::join(sizes, ", "));
}

}  // namespace

std::vector<double> sample_states_of(const Dataset& data) {
  std::vector<double> states;
  for (const Window& window : windows_of(data, 0, kept_sample_states))
    states.insert(states.end(), window.state(0).begin(), window.state(0).end());
  return states;
}

GeneralChart general_chart(const Dataset& dataset, std::size_t variant) {
  return {.order = chart_order(dataset, variant),
          .depth = std::clamp<std::size_t>(dataset.state_size(), 3, 4),
          .width = usual_chart_width(dataset)};
}

std::string describe(const Design& design, const Model& model) {
  std::string text = sympnet::describe(design.architecture);
  const Frame& frame = model.frame;
  if (!model.dynamics.angles.empty())
    text += design.torque ? "; periodic, with a torque" : "; periodic";
  if (frame.degree > 1) text += fmt::format("; context of degree {}", frame.degree);
  if (frame.harmonics > 1) text += fmt::format("; {} harmonics", frame.harmonics);
  if (frame.friction != Friction::rate)
    text += fmt::format("; {} friction", to_string(frame.friction));
  if (!frame.inputs.empty())
    text += frame.taps == 0 ? "; inputs held"
                            : fmt::format("; inputs from {} samples", input_samples(frame));
  if (frame.force_degree > 0)
    text += fmt::format(", through a potential of degree {}", frame.force_degree);
  if (!frame.signals.empty())
    text += fmt::format("; {} mode{}", model.d(), model.d() == 1 ? "" : "s");
  if (frame.observation_degree > 1)
    text += fmt::format(", seen to degree {}", frame.observation_degree);
  for (const LinkConfig& link : frame.chart)
    text += (&link == frame.chart.data() ? "; chart: " : ", ") + link_text(link);
  return text;
}

ScalingNeeds needs_of(const SympNet& net) {
  ScalingNeeds all;
  for (const Application& applied : applications(net, 1)) {
    const ScalingNeeds own = applied.module->scaling_needs();
    all = {all.uniform || own.uniform, all.keep_origin || own.keep_origin,
           all.bounded || own.bounded};
  }
  return all;
}

Scaling scaling_for(const Dataset& data, std::vector<double> deviations,
                    const ScalingNeeds& needs) {
  const std::size_t d = data.d();
  Scaling scaling{moments_of(data).mean, std::move(deviations)};
  if (data.dynamics.coordinates != Coordinates::general) {
    for (std::size_t first = 0; needs.uniform && first < 2 * d; first += d) {
      const std::span<double> half(&scaling.scale[first], d);
      double pooled = 0;
      for (const double own : half)
        pooled = std::hypot(pooled, own / std::sqrt(static_cast<double>(d)));
      std::ranges::fill(half, pooled);
    }
    scaling = balanced_scaling(scaling.center, scaling.scale);
    // A mass relates the velocity and the momentum themselves, not their offsets from the mean.
    const bool velocities = data.dynamics.coordinates == Coordinates::velocities;
    std::fill_n(scaling.center.begin(), needs.keep_origin ? 2 * d : velocities ? d : 0, 0);
  }
  return needs.bounded ? bounded(scaling, data) : scaling;
}

Model model_for(const Dataset& dataset, const Design& design, bool rescale, std::uint64_t seed,
                const std::optional<Scaling>& given) {
  if (dataset.dynamics.reduce != 0) {
    const Reducer reducer(dataset, dataset, dataset);
    return reducer.lifted(model_for(reducer.reduced(dataset), design, rescale, seed));
  }
  if (std::ranges::none_of(dataset.dynamics.angles, &Angle::recognised)) {
    return model_with_all_angles(dataset, design, rescale, seed, given);
  }
  try {
    if (design.recognised_angles)
      return model_with_all_angles(dataset, design, rescale, seed, given);
  } catch (const Error&) {  // If the angles were not the cause, the same error follows.
  }
  return model_with_all_angles(without_recognised_angles(dataset), design, rescale, seed, given);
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

sympnet::Design sympnet::design_for(const Dataset& data, const Architecture& architecture) {
  const Dynamics& dynamics = data.dynamics;
  Design design{
      .architecture = architecture,
      .torque = dynamics.period > 0 || !dynamics.conditions.empty() || !dynamics.inputs.empty()};
  design.frame.friction = dynamics.friction.value_or(Friction::rate);
  if (dynamics.coordinates == Coordinates::velocities && dynamics.observed == Observed::state)
    design.frame.chart = detail::velocity_chart(detail::usual_chart_width(data));
  if (dynamics.volume && architecture.model.empty())
    std::tie(design.architecture.model, design.architecture.built_in) = std::pair("volume", true);
  if (dynamics.coordinates == Coordinates::general && !dynamics.volume)
    design.frame.chart = detail::general_chart(data).links();
  return design;
}
