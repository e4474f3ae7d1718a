#include <numbers>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/step.hpp>

#include "model/step_map.hpp"
#include "model/stepper.hpp"

namespace sympnet {
namespace {

using detail::fail;

void require_step_inputs(const Model& model, const StepOptions& options) {
  if (!detail::takes_any_step(model)) {
    if (options.h)
      fail("this model learned one step, so its length cannot be a variable; leave it out");
    if (options.step) detail::require_step(model, *options.step);
  }
  if (!std::isfinite(options.step.value_or(0)))
    fail("the step is {}, but must be finite", options.step.value_or(0));
  if (model.dynamics.period > 0 && !options.t0)
    fail("this model is driven, so a step needs the time t0");
  for (const Var& number : {options.h, options.t0}) {
    if (number && number.size() != 1)
      fail("the step and t0 must each be one number, not of shape {}", to_string(number.shape()));
  }
  const std::vector<std::string>& names = model.dynamics.conditions;
  if ((options.conditions ? options.conditions.size() : 0) != names.size())
    fail("a step of this model takes {} conditions: {}", names.size(), fmt::join(names, ", "));
  const std::size_t inputs = model.dynamics.inputs.size(),
                    rows = detail::input_samples(model.frame);
  const std::size_t given = options.inputs ? options.inputs.size() : 0;
  if (given != inputs && given != rows * inputs)
    fail("a step of this model takes {} inputs, or {} rows of them, not {} numbers", inputs, rows,
         given);
}

/// As StepMap::write_control, on the tape.
Var recorded_control(const Model& model, const Var& h, const StepOptions& options) {
  std::vector<Var> control{h / model.scaling.time};
  if (const double period = model.dynamics.period; period > 0) {
    const Var t0 = reshape(options.t0, {1});
    control.push_back(2 * std::numbers::pi / period * ((options.backward ? t0 - h : t0) % period));
  }
  if (options.conditions)
    control.push_back(reshape(options.conditions, {options.conditions.size()}));
  const std::vector<Unit>& units = model.frame.inputs;
  for (std::size_t sample = 0; !units.empty() && sample < detail::input_samples(model.frame);
       ++sample) {
    const std::size_t row =
        options.inputs.size() > units.size() ? model.frame.taps + detail::sample_offset(sample) : 0;
    for (std::size_t i = 0; i < units.size(); ++i) {
      const std::size_t at = row * units.size() + i;
      const Var input = slice(reshape(options.inputs, {options.inputs.size()}), at, at + 1);
      control.push_back((input - units[i].center) / units[i].scale);
    }
  }
  return concat(control);
}

Var with_wrapped_angles(const Var& x, const std::vector<Angle>& angles) {
  std::vector<std::size_t> entries;
  std::vector<Var> turns;
  for (const Angle& angle : angles) {
    if (!angle.low) continue;
    entries.push_back(angle.entry);
    turns.push_back(-angle.turn * floor((x[angle.entry] - *angle.low) / angle.turn));
  }
  return turns.empty() ? x : x + scatter_add(stack(turns), entries, x.size());
}

}  // namespace

Var record_step(const Model& model, const Weights& w, const Var& x, const StepOptions& options) {
  constexpr std::size_t most_parts = 1000;
  validate(model);
  require_step_inputs(model, options);
  const detail::StepMap map(model);
  map.pieces(x);
  Tape& tape = x.tape();
  const double step =
      detail::takes_any_step(model) ? options.step.value_or(model.step) : model.step;
  const std::size_t parts = detail::step_parts(model, step);
  if (parts > most_parts)
    fail("this model takes a step of {} in {} parts, but at most {} can be recorded", step, parts,
         most_parts);
  const Var h =
      reshape(options.h ? options.h : tape.constant(step), {1}) / static_cast<double>(parts);
  const Var control = recorded_control(model, h, options);

  const Weights own = w.gathered(model.parameters());
  const Scaling& scaling = model.scaling;
  const auto constant = [&](const std::vector<double>& values) {
    return tape.constant(make_array({values.size()}, values));
  };
  Var y = scaling.scale.empty() ? x : (x - constant(scaling.center)) / constant(scaling.scale);
  for (std::size_t part = 0; part < parts; ++part) y = map.step(own, y, control, options.backward);
  if (!scaling.scale.empty()) y = y * constant(scaling.scale) + constant(scaling.center);
  return with_wrapped_angles(y, model.dynamics.angles);
}

}  // namespace sympnet
