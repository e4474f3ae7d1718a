#include "model/velocity_links.hpp"

#include "model/applications.hpp"
#include "model/stepper.hpp"
#include "require.hpp"

namespace sympnet::detail {
namespace {

/// The dq/dh of a scaled velocity of 1.
Array unit_speeds(const Model& model) {
  if (model.frame.casimir) fail("velocities and positions must be even in number");
  const Scaling scaling = spelled_out(model.scaling, model.state_size());
  const double unit = model.sampling == Sampling::variable_step ? scaling.time : model.step;
  Array speeds = zeros({model.d()});
  for (std::size_t i = 0; i < model.d(); ++i)
    speeds(i) = unit * scaling.scale[i] / scaling.scale[model.d() + i];
  return speeds;
}

}  // namespace

LagLink::LagLink(const LinkConfig&, const LinkPlace& place) : speeds_(unit_speeds(place.model)) {
  add_parameter("lag", {speeds_.size()}, init::zeros());
}

Var LagLink::shifted(const Weights& w, const Var& x, bool undo) const {
  const auto [v, q] = split(x);
  const Var lead = v.tape().constant(speeds_) * w["chart.lag"] * v;
  return join({v, undo ? q + lead : q - lead});
}

MassLink::MassLink(const LinkConfig& config, const LinkPlace& place)
    : speeds_(unit_speeds(place.model)) {
  const std::size_t d = speeds_.size();
  for (const Application& applied : applications(place.model.net, 1)) {
    lender_ = dynamic_cast<const HasMass*>(applied.module);
    if (lender_ == nullptr) continue;
    lender_name_ = applied.name;
    one_speed_ = !config.numbers.empty();
    add_parameter("speed", {one_speed_ ? 1 : d}, init::zeros());
    return;
  }
  own_ = std::make_unique<Inertia>(std::vector(&place.rates[d], &place.rates[d] + d),
                                   CircleBasis{.width = config.width, .degree = config.degree},
                                   true, false);
  add_part("mass", *own_);
}

Var MassLink::speed(const Weights& w, Tape& tape) const {
  return tape.constant(speeds_) * exp(w["chart.speed"]);
}

Var MassLink::forward(const Weights& w, const Var& x) const {
  const auto [v, q] = split(x);
  return join({own_ ? own_->momentum(w.scope("chart.mass"), v, q)
                    : lender_->momentum(w.scope(lender_name_), speed(w, x.tape()) * v, q),
               q});
}

Var MassLink::inverse(const Weights& w, const Var& z) const {
  const auto [p, q] = split(z);
  return join({own_ ? own_->velocity(w.scope("chart.mass"), p, q)
                    : lender_->velocity(w.scope(lender_name_), p, q) / speed(w, z.tape()),
               q});
}

ConstantLink::ConstantLink(const LinkConfig&, const LinkPlace& place)
    : has_term_(place.model.d() > 1 && place.model.dynamics.angles.empty()) {
  const std::size_t d = unit_speeds(place.model).size();
  add_parameter("log_mass", {d}, init::zeros());
  if (has_term_) add_parameter("B", {d, d}, init::zeros());
}

Var ConstantLink::linear_term(const Weights& w, const Var& q) const {
  return has_term_ ? matmul(w["chart.B"] - transpose(w["chart.B"]), q) : q.tape().constant(0);
}

Var ConstantLink::forward(const Weights& w, const Var& x) const {
  const auto [v, q] = split(x);
  return join({exp(w["chart.log_mass"]) * v + linear_term(w, q), q});
}

Var ConstantLink::inverse(const Weights& w, const Var& z) const {
  const auto [p, q] = split(z);
  return join({exp(-w["chart.log_mass"]) * (p - linear_term(w, q)), q});
}

BodyMassesLink::BodyMassesLink(const LinkConfig& config, const LinkPlace& place)
    : guesses_(make_array({config.numbers.size(), 1}, config.numbers)) {
  const std::size_t bodies = config.numbers.size();
  if (bodies == 0 || place.model.d() % bodies != 0 || place.model.frame.casimir ||
      !std::ranges::all_of(config.numbers, [](double m) { return std::isnormal(m) && m > 0; }))
    fail("the link body-masses needs a positive number for each body");
  add_parameter("log_mass", {bodies}, init::zeros());
}

Var BodyMassesLink::weighted(const Weights& w, const Var& x, bool undo) const {
  const auto [v, q] = split(x);
  const std::size_t bodies = guesses_.size();
  const Var masses = x.tape().constant(guesses_) * reshape(exp(w["chart.log_mass"]), {bodies, 1});
  const Var rows = reshape(v, {bodies, v.size() / bodies});
  return join({reshape(undo ? rows / masses : rows * masses, v.shape()), q});
}

std::vector<LinkConfig> constant_chart() { return {{.type = "constant", .built_in = true}}; }

std::vector<LinkConfig> lent_mass_chart() {
  return {{.type = "mass", .numbers = {1}, .built_in = true}};
}

std::vector<LinkConfig> velocity_chart(std::size_t width, std::size_t degree, bool lag) {
  std::vector<LinkConfig> links;
  if (lag) links.push_back({.type = "lag", .built_in = true});
  links.push_back(
      {.type = "mass", .width = degree > 0 ? 0 : width, .degree = degree, .built_in = true});
  return links;
}

}  // namespace sympnet::detail
