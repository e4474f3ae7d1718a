#include <algorithm>
#include <cmath>
#include <numeric>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/model.hpp>

#include "data/dynamics.hpp"
#include "model/observation.hpp"
#include "model/reduction.hpp"
#include "model/step_map.hpp"
#include "model/stepper.hpp"
#include "require.hpp"

namespace sympnet {
namespace {

using detail::fail;

void validate_frame(const Model& model) {
  const Dynamics& dynamics = model.dynamics;
  if (detail::lone_flow(model) != nullptr) {
    fail(
        "an S-HNN takes no angles, friction, conditions, drive, chart or reduction; choose a "
        "SympNet, such as "
        "g");
  }
  std::vector<std::string> names = model.names.state;
  names.resize(model.state_size(), "an entry");
  detail::validate_dynamics(dynamics, names, model.sampling);
  if (std::ranges::count(dynamics.angles, 0.0, &Angle::turn) > 0) fail("an angle has no full turn");
  const auto is_range = [](const detail::Interval& r) {
    return r.low < r.high && std::isfinite(r.high - r.low);
  };
  if (model.frame.ranges.size() != dynamics.conditions.size() ||
      !std::ranges::all_of(model.frame.ranges, is_range)) {
    fail("each condition needs a finite range that is not empty");
  }
  detail::in_range("the context's degree", model.frame.degree, 1, 16);
  detail::in_range("the number of harmonics", model.frame.harmonics, 1, 16);
  const Frame& frame = model.frame;
  const auto is_unit = [](const Unit& u) {
    return std::isfinite(u.center) && std::isnormal(u.scale);
  };
  if (frame.inputs.size() != dynamics.inputs.size() ||
      frame.signals.size() != dynamics.signals.size() ||
      !std::ranges::all_of(frame.inputs, is_unit) || !std::ranges::all_of(frame.signals, is_unit))
    fail("each input and each signal needs a finite centre and scale");
  detail::in_range("the taps of the inputs", frame.taps, 0, limits::taps);
  detail::in_range("the degree of the inputs' potential", frame.force_degree, 0,
                   limits::chart_degree);
  detail::in_range("the degree of the observation", frame.observation_degree, 1,
                   limits::chart_degree);
  if (dynamics.observed != Observed::state && frame.casimir) fail("a hidden state has no Casimir");
  const detail::Chart checked(model);
}

void validate_calibration(const Model& model) {
  const auto& [history, noise, drift, quantiles] = model.calibration;
  if (noise.empty() && drift.empty() && quantiles.empty()) return;
  const std::size_t columns = detail::observed_columns(model).size();
  const auto is_sound = [&](const std::vector<double>& values) {
    return values.size() == columns &&
           std::ranges::all_of(values, [](double x) { return x > 0 && std::isfinite(x); });
  };
  if (!is_sound(noise) || drift.size() > 64 || !std::ranges::all_of(drift, is_sound) ||
      drift.empty() != quantiles.empty() || !std::ranges::is_sorted(quantiles) ||
      quantiles.size() == 1)
    fail("the calibration needs positive errors for each of {} columns, and rising quantiles",
         columns);
}

}  // namespace

ColumnNames detail::column_names(const Model& model) {
  ColumnNames names = model.names;
  const bool general = model.dynamics.coordinates == Coordinates::general;
  while (general && names.state.size() < model.state_size()) {
    names.state.push_back(fmt::format("x{}", names.state.size() + 1));
  }
  return with_default_names(std::move(names), model.state_size(), model.sampling != Sampling::map);
}

std::string detail::time_unit(const Model& model) {
  return model.sampling == Sampling::map && model.step == 1 ? "" : column_names(model).time;
}

void validate(const Model& model) {
  detail::validate_reduction(model);
  const std::size_t d = model.d(), size = model.state_size();
  const auto& [center, scale, time] = model.scaling;
  const auto finite = [](std::span<const double> values) {
    return std::ranges::all_of(values, [](double x) { return std::isfinite(x); });
  };
  const auto positive = [](double x) { return std::isnormal(x) && x > 0; };
  if (!positive(model.step)) fail("the model's step is {}, but must be positive", model.step);
  if (!positive(time)) fail("the model's time scale is {}, but must be positive", time);
  if (center.size() != scale.size() || (!scale.empty() && scale.size() != size)) {
    fail("the scaling has {} centres and {} scales for states of {} entries", center.size(),
         scale.size(), size);
  }
  const bool canonical = model.dynamics.coordinates == Coordinates::canonical;
  for (std::size_t e = 0; e < scale.size(); ++e) {
    if (!std::isfinite(center[e]) || !positive(canonical && e < d ? std::abs(scale[e]) : scale[e]))
      fail("the scaling needs finite centres and positive scales");
  }
  if ((model.frame.casimir && model.dynamics.coordinates != Coordinates::general) ||
      (canonical && !model.frame.chart.empty()))
    fail("a Casimir needs general coordinates, and canonical ones take no chart");
  for (std::size_t i = 1; canonical && !scale.empty() && i < d; ++i) {
    if (!(std::abs(std::abs(scale[i] / scale[0]) * (scale[d + i] / scale[d]) - 1) < 1e-12)) {
      fail("the scaling is not symplectic: scale(p)·scale(q) is {} for pair 1 but {} for pair {}",
           scale[0] * scale[d], scale[i] * scale[d + i], i + 1);
    }
  }
  if (!model.names.state.empty() && model.names.state.size() != size) {
    fail("the model has {} column names for states of {} entries", model.names.state.size(), size);
  }
  if (model.sample_states.size() % size != 0 || !finite(model.sample_states)) {
    fail("the model's sample states must be finite and have {} entries each", size);
  }
  const auto is_interval = [](const detail::Interval& r) {
    return r.low <= r.high && std::isfinite(r.low) && std::isfinite(r.high);
  };
  if ((!model.region.empty() && model.region.size() != size) ||
      !std::ranges::all_of(model.region, is_interval)) {
    fail("the model's region needs a finite interval for each of {} entries", size);
  }
  if (model.stride == 0) fail("the model's stride must be at least 1");
  if (!finite(model.parameters().values())) fail("the model has a parameter that is not finite");
  if (!model.dynamics.plain()) validate_frame(model);
  validate_calibration(model);
}

double friction_rate(const Model& model, std::vector<double> conditions) {
  validate(model);
  if (!model.dynamics.damping) return 0;
  if (model.reduction) return friction_rate(reduced_core(model), std::move(conditions));
  if (detail::has_friction_law(model)) return NAN;
  const std::vector<detail::Interval>& ranges = model.frame.ranges;
  if (conditions.empty()) {
    for (const auto& [low, high] : ranges) conditions.push_back((low + high) / 2);
  }
  detail::in_range("the number of conditions", conditions.size(), ranges.size(), ranges.size());
  const detail::StepMap map(model);
  Array control = zeros({map.control_size()});
  map.write_control(model.step, 0, conditions, control.data());
  Tape tape;
  return map.friction_rate(Weights(tape, model.parameters()), tape.constant(control)).item() /
         model.scaling.time;
}

}  // namespace sympnet
