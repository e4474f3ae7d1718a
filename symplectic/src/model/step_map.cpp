#include "model/step_map.hpp"

#include <cmath>
#include <numbers>
#include <numeric>
#include <sympnet/autodiff/detail/fail.hpp>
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
  const Parameters fresh = Chart(model).initialize(~seed);
  for (const Parameters::Entry& entry : fresh.entries())
    parameters.add(entry.name, fresh.get(entry.name));
  if (model.dynamics.damping) {
    // Friction draws p to a centre. The user's p = 0 is the first guess.
    Array center = zeros({model.d()});
    const bool canonical = model.dynamics.coordinates == Coordinates::canonical;
    for (std::size_t i = 0; canonical && i < model.d() && !model.scaling.scale.empty(); ++i) {
      center(i) = -model.scaling.center[i] / model.scaling.scale[i];
    }
    parameters.add("friction.rate", zeros({1}));
    parameters.add("friction.center", center);
  }
  Context(model).add_parameters(parameters, has_matrix);
}

StepMap::StepMap(Model model)
    : model_(std::move(model)),
      driven_(model_.dynamics.period > 0),
      any_step_(takes_any_step(model_)),
      chart_(model_),
      context_(model_) {
  const std::vector<Application> sequence = applications(model_.net, 1);
  const std::vector<double> shares = time_shares(sequence);
  const auto add_friction = [&](double time) {
    if (!model_.dynamics.damping || time == 0) return;
    if (moves_.empty() || moves_.back().kind != Move::friction) moves_.push_back({Move::friction});
    moves_.back().time += time;
  };
  if (!model_.frame.chart.empty()) moves_.push_back({Move::to_canonical});
  double time = 0;
  for (std::size_t i = 0; i < sequence.size(); time += shares[i++]) {
    add_friction(shares[i] / 2);
    moves_.push_back({Move::module, time + shares[i] / 2, sequence[i]});
    add_friction(shares[i] / 2);
  }
  if (!model_.frame.chart.empty()) moves_.push_back({Move::from_canonical});
}

std::size_t StepMap::control_size() const {
  return (driven_ ? 2 : 1) + model_.dynamics.conditions.size();
}

void StepMap::write_control(double step, double time, std::span<const double> conditions,
                            double* out) const {
  const double period = model_.dynamics.period;
  *out++ = step / model_.scaling.time;
  if (driven_) *out++ = 2 * std::numbers::pi * std::fmod(time, period) / period;
  std::ranges::copy(conditions, out);
}

Var StepMap::length_in(const Var& control) const {
  return any_step_ ? control_entry(control, 0)
                   : control.tape().constant(model_.step / model_.scaling.time);
}

Var StepMap::conditions_in(const Var& control) const {
  return model_.dynamics.conditions.empty() ? Var()
                                            : slice(control, driven_ ? 2 : 1, control_size());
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

Var StepMap::step(const Weights& w, const Var& x, const Var& control, bool backward) const {
  Point y = pieces(x);
  for (std::size_t turn = 0; turn < moves_.size(); ++turn) {
    y = apply(moves_[backward ? moves_.size() - 1 - turn : turn], w, y, control, backward);
  }
  return joined(y);
}

}  // namespace sympnet::detail
