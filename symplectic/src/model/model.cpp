#include <algorithm>
#include <cmath>
#include <numeric>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/model.hpp>

#include "data/dynamics.hpp"
#include "model/step_map.hpp"
#include "modules/monomials.hpp"
#include "require.hpp"

namespace sympnet {
namespace {

using detail::fail;

void validate_chart(const Model& model) {
  const detail::Frame& frame = model.frame;
  const bool general = model.dynamics.coordinates == Coordinates::general;
  std::vector<std::size_t> entries(general ? model.state_size() : 0);
  std::iota(entries.begin(), entries.end(), 0);
  if (!std::ranges::is_permutation(frame.order, entries)) {
    fail("the chart's order must name each of {} entries once", entries.size());
  }
  detail::in_range("the chart's width", frame.width, 1, 256);
  detail::in_range("the chart's layers", frame.layers, 0, general ? 64 : 0);
  detail::in_range("the chart's degree", frame.chart_degree, 0, 16);
  using detail::Monomials;
  const std::size_t inputs = model.state_size() + model.dynamics.angles.size();
  if (Monomials::count(inputs, frame.chart_degree) > Monomials::most_terms)
    fail("a chart of degree {} has more than {} terms", frame.chart_degree, Monomials::most_terms);
  const std::vector<double> rates = detail::angle_rates(model);
  for (const std::size_t e : frame.logarithms) {
    if (e >= std::min(entries.size(), model.scaling.center.size()) ||
        model.scaling.center[e] <= 0 || rates[e] != 0) {
      fail("the chart cannot take the logarithm of entry {}", e);
    }
  }
  detail::mixing_of(model);
  if (frame.polar && entries.size() % 2 == 0) fail("a polar chart needs a Casimir for its radius");
  const std::vector<double> positions = detail::position_rates(model);
  if (positions.size() - std::ranges::count(positions, 0.0) !=
      model.dynamics.angles.size() + (frame.polar ? 1 : 0)) {
    fail("the chart must take each angle to a position of its own");
  }
}

void validate_frame(const Model& model) {
  const Dynamics& dynamics = model.dynamics;
  if (std::holds_alternative<Hnn>(model.net)) {
    fail(
        "an S-HNN takes no angles, friction, conditions, drive or chart; choose a SympNet, such as "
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
  validate_chart(model);
}

}  // namespace

std::size_t Model::state_size() const {
  return 2 * d() + (dynamics.coordinates == Coordinates::general ? frame.order.size() % 2 : 0);
}

std::size_t Model::d() const {
  return std::visit([](const auto& held) { return held.d(); }, net);
}

Parameters& Model::parameters() {
  return std::visit([](auto& held) -> Parameters& { return held.parameters(); }, net);
}

const Parameters& Model::parameters() const {
  return std::visit([](const auto& held) -> const Parameters& { return held.parameters(); }, net);
}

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
  if (!finite(center) || !std::ranges::all_of(scale, positive)) {
    fail("the scaling needs finite centres and positive scales");
  }
  const bool canonical = model.dynamics.coordinates == Coordinates::canonical;
  for (std::size_t i = 1; canonical && !scale.empty() && i < d; ++i) {
    if (!(std::abs(scale[i] / scale[0] * (scale[d + i] / scale[d]) - 1) < 1e-12)) {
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
}

double friction_rate(const Model& model, std::vector<double> conditions) {
  validate(model);
  if (!model.dynamics.damping) return 0;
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
