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
    add_parameter("speed", {d}, init::zeros());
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

std::vector<LinkConfig> velocity_chart(std::size_t width, std::size_t degree, bool lag) {
  std::vector<LinkConfig> links;
  if (lag) links.push_back({.type = "lag", .built_in = true});
  links.push_back(
      {.type = "mass", .width = degree > 0 ? 0 : width, .degree = degree, .built_in = true});
  return links;
}

}  // namespace sympnet::detail
