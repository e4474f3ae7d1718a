#include "model/step_map.hpp"
#include "model/observation.hpp"

#include <cmath>
#include <numbers>
#include <numeric>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/autodiff/implicit.hpp>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/limits.hpp>
#include "model/reduction.hpp"
#include "model/stepper.hpp"

namespace sympnet::detail {
namespace {

/// The part of the step's time that passes during each application. As in a splitting method, none
/// passes during a kick, and it runs backward during a negative substep. So a composition keeps its
/// order under friction and a drive.
std::vector<double> time_shares(const std::vector<Application>& sequence) {
  std::vector<double> shares;
  for (const Application& applied : sequence) {
    const bool kick = dynamic_cast<const Shear*>(applied.module) != nullptr &&
                      applied.module->config().side == Side::up;
    shares.push_back(kick || applied.timeless ? 0 : applied.inverted ? -applied.h : applied.h);
  }
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) {
    share = total > 1e-3 ? share / total : 1 / static_cast<double>(shares.size());
  }
  return shares;
}

Var control_entry(const Var& control, std::size_t i) {
  return control.shape().empty() ? control : control[i];
}

}  // namespace

bool has_frame(const Model& model) {
  Dynamics beyond_angles = model.dynamics;
  beyond_angles.angles.clear();
  return !beyond_angles.plain();
}

void add_frame_parameters(Model& model, std::uint64_t seed, const Context::Filter& has_matrix) {
  Parameters& parameters = model.parameters();
  const Chart chart(model);
  const Parameters fresh = chart.initialize(~seed);
  for (const Parameters::Entry& entry : fresh.entries())
    parameters.add(entry.name, fresh.get(entry.name));
  if (model.dynamics.damping && !has_friction_law(model)) {
    // Friction draws p to a centre. The user's p = 0 is the first guess.
    Array center = zeros({model.net.d()});
    const bool canonical = model.dynamics.coordinates == Coordinates::canonical;
    for (std::size_t i = 0; canonical && i < model.net.d() && !model.scaling.scale.empty(); ++i) {
      center(i) = -model.scaling.center[i] / model.scaling.scale[i];
    }
    parameters.add("friction.rate", zeros({1}));
    parameters.add("friction.center", center);
  }
  Forces(model, chart.position_rates).add_parameters(parameters);
  add_observation_parameters(model);
  Context(model).add_parameters(parameters, has_matrix);
}

StepMap::StepMap(Model model)
    : model_(std::move(model)),
      driven_(model_.dynamics.period > 0),
      any_step_(takes_any_step(model_)),
      chart_(model_),
      context_(model_),
      forces_(model_, chart_.position_rates) {
  if (model_.reduction) {
    core_ = std::make_unique<StepMap>(reduced_core(model_));
    moves_.push_back({Move::reduced_step});
    return;
  }
  const std::vector<Application> sequence = applications(model_.net, 1);
  const std::vector<double> shares = time_shares(sequence);
  const bool has_law = has_friction_law(model_);
  const bool has_rate = model_.dynamics.damping && !has_law,
             has_forces = has_law || !model_.dynamics.inputs.empty();
  const auto add = [&](Move::Kind kind, double length, double when) {
    if (!(kind == Move::friction ? has_rate : has_forces) || length == 0) return;
    if (moves_.empty() || moves_.back().kind != kind) moves_.push_back({kind, 0, {.h = when}});
    moves_.back().time += length;
  };
  if (!model_.frame.chart.empty()) moves_.push_back({Move::to_canonical});
  double time = 0;
  // The forces cost more than one rate does, so they act only between whole stages.
  for (std::size_t first = 0, end = 0; first < sequence.size(); first = end) {
    double stage = 0;
    while (end < sequence.size() && sequence[end].stage == sequence[first].stage)
      stage += shares[end++];
    add(Move::forces, stage / 2, time);
    for (std::size_t i = first; i < end; time += shares[i++]) {
      add(Move::friction, shares[i] / 2, 0);
      moves_.push_back({Move::module, time + shares[i] / 2, sequence[i]});
      add(Move::friction, shares[i] / 2, 0);
    }
    add(Move::forces, stage / 2, time);
  }
  if (!model_.frame.chart.empty()) moves_.push_back({Move::from_canonical});
}

std::size_t StepMap::control_size() const {
  return (driven_ ? 2 : 1) + model_.dynamics.conditions.size() +
         input_samples(model_.frame) * model_.frame.inputs.size();
}

void StepMap::write_control(double step, double time, std::span<const double> conditions,
                            double* out, const Array* inputs, std::size_t row) const {
  const double period = model_.dynamics.period;
  *out++ = step / model_.scaling.time;
  if (driven_) *out++ = 2 * std::numbers::pi * std::fmod(time, period) / period;
  std::ranges::copy(conditions, out);
  out += model_.dynamics.conditions.size();
  const std::vector<Unit>& units = model_.frame.inputs;
  for (std::size_t sample = 0; sample < input_samples(model_.frame); ++sample) {
    const std::ptrdiff_t last =
        inputs == nullptr ? 0 : static_cast<std::ptrdiff_t>(inputs->shape(0)) - 1;
    const auto at = std::clamp<std::ptrdiff_t>(
        static_cast<std::ptrdiff_t>(row) + sample_offset(sample), 0, last);
    for (std::size_t i = 0; i < units.size(); ++i)
      *out++ = ((inputs == nullptr ? 0 : (*inputs)(at, i)) - units[i].center) / units[i].scale;
  }
}

Var StepMap::length_in(const Var& control) const {
  return any_step_ ? control_entry(control, 0)
                   : control.tape().constant(model_.step / model_.scaling.time);
}

Var StepMap::conditions_in(const Var& control) const {
  const std::size_t first = driven_ ? 2 : 1, count = model_.dynamics.conditions.size();
  return count == 0 ? Var() : slice(control, first, first + count);
}

Var StepMap::samples_in(const Var& control) const {
  const Shape shape{input_samples(model_.frame), model_.frame.inputs.size()};
  return reshape(slice(control, control_size() - element_count(shape), control_size()), shape);
}

Var StepMap::observe(const Weights& w, const Var& x, const Var& control) const {
  return record_observation(model_, frame_weights(w, control), x,
                            model_.frame.inputs.empty() ? Var() : samples_in(control)[0]);
}

// At h = 0 all modules act at the same state, so their velocities add up.
Var StepMap::velocity(const Weights& w, const Point& x, const Var& control, const Var& when) const {
  std::map<std::string, std::pair<const SymplecticModule*, double>> totals;
  for (const auto& [kind, time, applied] : moves_) {
    if (kind != Move::module || applied.timeless) continue;
    totals[applied.name].first = applied.module;
    totals[applied.name].second += applied.inverted ? -applied.h : applied.h;
  }
  const Weights now = weights_at(w, control, x.casimir, when);
  Tape& tape = x.p.tape();
  Var v = broadcast(tape.constant(0), x.p.shape());
  for (const auto& [name, total] : totals) {
    const auto [module, h] = total;
    const Weights own = now.scope(name);
    if (const auto* shear = dynamic_cast<const Shear*>(module)) {
      if (module->config().side == Side::low) v += h * shear->shear(own, x.p);
    } else if (const auto* mass = dynamic_cast<const HasMass*>(module)) {
      v += h * mass->velocity(own, x.p, x.q);
    } else {
      const Var step = fresh(tape.constant(0));
      v += jvp(module->forward(own, {x.p, x.q}, step).q, {step}, {tape.constant(h)});
    }
  }
  return any_step_ ? v : v / length_in(control);
}

// The implicit midpoint rule, with the friction matrix taken at an estimate of the middle, so that
// one linear solve does. It takes energy away however stiff the friction is.
Var StepMap::forced(const Weights& w, const Point& x, const Var& control, const Var& time,
                    const Var& when, bool undo) const {
  const Weights own = frame_weights(w, control);
  const Var length = time * length_in(control);
  const Var push = model_.frame.inputs.empty()
                       ? length.tape().constant(0)
                       : forces_.of_inputs(own, x.q, samples_in(control), when);
  if (!has_friction_law(model_)) return undo ? x.p - length * push : x.p + length * push;
  const auto friction = [&](const Var& v) { return forces_.friction_matrix(own, x.q, v); };
  const auto forward = [&](const Var& from) {
    const Var p = fresh(from), v = velocity(w, {p, x.q, x.casimir}, control, when);
    const Var half_response = 0.5 * length * jacobian(v, p);
    const Var d = friction(v + matmul(half_response, push - matmul(friction(v), v)));
    const Var stiffness = p.tape().constant(identity(p.size())) + matmul(d, half_response);
    return p + length * solve(stiffness, push - matmul(d, v));
  };
  if (!undo) return forward(x.p);
  return solve_implicit(
      x.p, [&](const Var& p) { return forward(p) - x.p; },
      x.p.size() <= limits::measured_dimension ? Iteration::newton : Iteration::substitution);
}

Weights StepMap::frame_weights(const Weights& w, const Var& control) const {
  return context_.apply(w, conditions_in(control), {}, {});
}

Weights StepMap::weights_at(const Weights& w, const Var& control, const Var& casimir,
                            const Var& time) const {
  Var phase;
  if (driven_) {
    const double frequency = 2 * std::numbers::pi * model_.scaling.time / model_.dynamics.period;
    phase = control[1] + frequency * time * length_in(control);
  }
  return context_.apply(w, conditions_in(control), casimir, phase);
}

Var StepMap::chart(const Weights& w, const Var& x, const Var& control) const {
  return chart_.forward(frame_weights(w, control), x);
}

Var StepMap::inverse_chart(const Weights& w, const Var& z, const Var& control) const {
  return chart_.inverse(frame_weights(w, control), z);
}

Var StepMap::friction_rate(const Weights& w, const Var& control) const {
  return frame_weights(w, control)["friction.rate"][0];
}

StepMap::Point StepMap::pieces(const Var& x) const {
  const std::size_t d = model_.d();
  if (x.shape() != Shape{model_.state_size()}) {
    fail("this model takes states of {} entries, not of shape {}", model_.state_size(),
         to_string(x.shape()));
  }
  if (model_.dynamics.volume) return {slice(x, 0, d), slice(x, d, x.size())};
  return {slice(x, 0, d), slice(x, d, 2 * d), x.size() > 2 * d ? x[2 * d] : Var()};
}

Var StepMap::joined(const Point& x) {
  return x.casimir ? concat({x.p, x.q, reshape(x.casimir, {1})}) : join({x.p, x.q});
}

StepMap::Point StepMap::apply(const Move& move, const Weights& w, const Point& x,
                              const Var& control, bool undo) const {
  Tape& tape = x.p.tape();
  return apply(move, w, x, control, undo, tape.constant(move.time), tape.constant(move.applied.h));
}

StepMap::Point StepMap::apply(const Move& move, const Weights& w, const Point& x,
                              const Var& control, bool undo, const Var& time, const Var& h) const {
  if (move.kind == Move::to_canonical || move.kind == Move::from_canonical) {
    return pieces((move.kind == Move::to_canonical) != undo ? chart(w, joined(x), control)
                                                            : inverse_chart(w, joined(x), control));
  }

  if (move.kind == Move::reduced_step) return pieces(reduced_step(w, joined(x), control, undo));
  if (move.kind == Move::forces) return {forced(w, x, control, time, h, undo), x.q, x.casimir};
  const Var length = length_in(control);
  if (move.kind == Move::friction) {
    const Var center = frame_weights(w, control)["friction.center"];
    const Var decay = friction_rate(w, control) * (undo ? time : -time) * length;
    return {center + exp(decay) * (x.p - center), x.q, x.casimir};
  }
  const Weights own = weights_at(w, control, x.casimir, time).scope(move.applied.name);
  const Var step = any_step_ && !move.applied.timeless ? length * h : h;
  const State y = move.applied.record(own, State{x.p, x.q}, step, undo);
  return {y.p, y.q, x.casimir};
}

Var StepMap::reduced_step(const Weights& w, const Var& x, const Var& control, bool backward) const {
  const Model& core = core_->model();
  const std::size_t size = core.state_size();
  const Scaling scaling = spelled_out(core.scaling, size);
  const Var center = x.tape().constant(make_array({size}, scaling.center)),
            scale = x.tape().constant(make_array({size}, scaling.scale));
  const Var y = record_encoder(*model_.reduction, core.d(), x);
  return record_decoder(*model_.reduction,
                        center + scale * core_->step(w, (y - center) / scale, control, backward));
}

Var StepMap::step(const Weights& w, const Var& x, const Var& control, bool backward) const {
  Point y = pieces(x);
  for (std::size_t turn = 0; turn < moves_.size(); ++turn) {
    y = apply(moves_[backward ? moves_.size() - 1 - turn : turn], w, y, control, backward);
  }
  return joined(y);
}

}  // namespace sympnet::detail
