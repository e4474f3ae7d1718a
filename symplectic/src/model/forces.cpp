#include "model/forces.hpp"

#include <array>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/nn/detail/linalg.hpp>

#include "model/applications.hpp"
#include "modules/monomials.hpp"
#include "modules/periodic.hpp"

namespace sympnet::detail {
namespace {

/// The coefficients of friction are the squares of these, so that no training can make one
/// negative.
constexpr std::array nonlinear_roots{"friction.drag", "friction.air", "friction.dry",
                                     "friction.cubic", "friction.place"};
constexpr double first_root = 0.1, nonlinear_share = 0.3;

Array filled(const Shape& shape, double value) {
  Array array = zeros(shape);
  array.fill(value);
  return array;
}

}  // namespace

Forces::Forces(const Model& model, std::vector<double> rates)
    : d_(model.d()),
      inputs_(model.dynamics.inputs.size()),
      frame_(model.frame),
      has_law_(has_friction_law(model)),
      rates_(std::move(rates)) {
  const auto lends_mass = [](const Application& applied) {
    return dynamic_cast<const HasMass*>(applied.module) != nullptr;
  };
  if (model.dynamics.coordinates == Coordinates::velocities &&
      model.sampling != Sampling::variable_step &&
      std::ranges::any_of(applications(model.net, 1), lends_mass))
    momentum_unit_ = model.step / model.scaling.time;
}

std::size_t Forces::features() const { return 2 * d_ - std::ranges::count(rates_, 0.0); }

void Forces::add_parameters(Parameters& parameters) const {
  if (has_law_) {
    if (d_ > 1) parameters.add("friction.axes", identity(d_));
    parameters.add("friction.linear", filled({d_}, first_root));
  }
  if (has_law_ && frame_.friction == Friction::nonlinear) {
    const double root = nonlinear_share * first_root;
    for (const char* name : {"friction.drag", "friction.dry", "friction.cubic"})
      parameters.add(name, filled({d_}, root));
    if (d_ > 1) parameters.add("friction.air", filled({1}, root));
    parameters.add("friction.edge", filled({d_}, 1));
    parameters.add("friction.place", filled({d_, features()}, root));
  }
  if (inputs_ == 0) return;
  parameters.add("input.gain", zeros({d_ * inputs_}));
  if (frame_.taps > 0) parameters.add("input.filter", zeros({2 * frame_.taps, 2, inputs_}));
  if (frame_.force_degree > 0)
    parameters.add("input.potential",
                   zeros({Monomials(features(), frame_.force_degree).size() - 1, inputs_}));
}

Var Forces::of_inputs(const Weights& w, const Var& q, const Var& samples, const Var& when) const {
  Var u = samples[0];
  if (frame_.taps > 0) {  // Differences, so that a steady input passes as it is.
    const Var changes = slice(samples, 1, input_samples(frame_)) - u;
    const Var moments = sum(w["input.filter"] * reshape(changes, {2 * frame_.taps, 1, inputs_}), 0);
    u = u + moments[0] + (2 * when - 1) * moments[1];
  }
  Var force = matmul(reshape(w["input.gain"], {d_, inputs_}), u);
  if (frame_.force_degree > 0) {
    const Monomials terms(features(), frame_.force_degree);
    const Var weights = matmul(w["input.potential"], u);
    force += grad(
        [&](const Var& x) { return dot(weights, terms.record(0.5 * circle_features(x, rates_))); },
        q);
  }
  return momentum_unit_ * force;
}

Var Forces::friction_matrix(const Weights& w, const Var& q, const Var& v) const {
  const Var s = d_ > 1 ? matmul(w["friction.axes"], v) : v;
  Var rate = square(w["friction.linear"]);
  if (frame_.friction == Friction::nonlinear) {
    rate = rate + square(w["friction.drag"]) * abs(s) + square(w["friction.cubic"] * s) +
           square(matmul(w["friction.place"], circle_features(q, rates_)));
    if (d_ > 1) rate += square(w["friction.air"]) * norm(s);
    const Var edge = exp(2 * w["friction.edge"]), speed = sqrt(square(edge * s) + 1e-12);
    rate += square(w["friction.dry"]) * edge * tanh(speed) / speed;
  }
  const Var column = reshape(momentum_unit_ * rate, {d_, 1});
  return d_ > 1 ? matmul(transpose(w["friction.axes"]), column * w["friction.axes"]) : column;
}

void inherit_friction(Model& larger, const Model& smaller) {
  if (!has_friction_law(larger) || larger.frame.friction == smaller.frame.friction) return;
  Parameters& parameters = larger.parameters();
  if (!has_friction_law(smaller)) {
    const double rate = smaller.parameters().get("friction.rate")(0);
    parameters.set("friction.linear", filled({larger.d()}, std::sqrt(std::max(rate, 1e-8))));
  }
  const double root = frobenius_norm(parameters.get("friction.linear")) /
                      std::sqrt(static_cast<double>(larger.d()));
  for (const Parameters::Entry& entry : parameters.entries()) {
    if (std::ranges::count(nonlinear_roots, entry.name) > 0)
      parameters.set(entry.name, filled(entry.shape, nonlinear_share * root));
  }
}

}  // namespace sympnet::detail
