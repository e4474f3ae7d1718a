#include "model/charts.hpp"

#include <algorithm>
#include <numbers>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/linalg.hpp>

#include "model/applications.hpp"
#include "model/stepper.hpp"
#include "modules/mechanical.hpp"

namespace sympnet::detail {
namespace {

CircleBasis basis_of(const Frame& frame) {
  return {.width = frame.width, .degree = frame.chart_degree};
}

/// p is the momentum of v under a learned Inertia. A mechanical module lends its own, so that one
/// mass matrix serves both; v is then brought to dq/dh, by the data's units and a learned factor.
/// A velocity from a filter or a backward difference lags by some τ, so it pairs with q − τ·v.
class VelocityChart : public Chart {
 public:
  explicit VelocityChart(const Model& model) : speeds_(zeros({model.d()})), lags_(model.frame.lag) {
    if (lags_) add_parameter("lag", {model.d()}, init::zeros());
    const Scaling scaling = spelled_out(model.scaling, model.state_size());
    const double unit = model.sampling == Sampling::variable_step ? scaling.time : model.step;
    for (std::size_t i = 0; i < model.d(); ++i)
      speeds_(i) = unit * scaling.scale[i] / scaling.scale[model.d() + i];
    for (const Application& applied : applications(std::get<SympNet>(model.net), 1)) {
      const auto* mechanical = dynamic_cast<const MechanicalModule*>(applied.module);
      if (mechanical == nullptr) continue;
      inertia_ = std::make_unique<Inertia>(mechanical->inertia());
      lender_ = applied.name + ".H";
      add_parameter("speed", {model.d()}, init::zeros());
      return;
    }
    inertia_ = std::make_unique<Inertia>(position_rates(model), basis_of(model.frame), true, false);
    add_part("mass", *inertia_);
  }

  Var forward(const Weights& w, const Var& x) const override {
    const auto [v, measured] = split(x);
    const Var q = lags_ ? measured - lead(w, v) : measured;
    return join({inertia_->momentum(inertia_weights(w), speed(w, q) * v, q), q});
  }

  Var inverse(const Weights& w, const Var& z) const override {
    const auto [p, q] = split(z);
    const Var v = inertia_->velocity(inertia_weights(w), p, q) / speed(w, q);
    return join({v, lags_ ? q + lead(w, v) : q});
  }

 private:
  Weights inertia_weights(const Weights& w) const {
    return w.scope(lender_.empty() ? "chart.mass" : lender_);
  }
  Var speed(const Weights& w, const Var& q) const {
    return lender_.empty() ? q.tape().constant(1)
                           : q.tape().constant(speeds_) * exp(w["chart.speed"]);
  }

  Var lead(const Weights& w, const Var& v) const {
    return v.tape().constant(speeds_) * w["chart.lag"] * v;
  }

  Array speeds_;
  bool lags_;
  std::unique_ptr<Inertia> inertia_;
  std::string lender_;
};

/// The coupling layers of a Poisson network (Jin et al., arXiv 2012.03133). Each stretches and
/// shifts some entries by functions of the others. An angle is only shifted. Such layers make each
/// level of the Casimir a plane; polar coordinates after them make it a cylinder.
class CouplingChart : public Chart {
 public:
  explicit CouplingChart(const Model& model)
      : order_(model.frame.order), polar_(model.frame.polar), mixing_(mixing_of(model)) {
    const std::vector<double> rates = angle_rates(model);
    const std::size_t n = order_.size();
    for (const std::size_t e : order_) {
      rates_.push_back(rates[e]);
      const bool logged = std::ranges::count(model.frame.logarithms, e) > 0;
      spreads_.push_back(logged ? model.scaling.scale[e] / model.scaling.center[e] : 0);
    }
    for (std::size_t l = 0; l < model.frame.layers; ++l) {
      std::vector<std::size_t> moved, kept;
      std::vector<double> kept_rates;
      for (std::size_t i = 0; i < n; ++i) {
        (moves(l, i, n) ? moved : kept).push_back(i);
        if (!moves(l, i, n)) kept_rates.push_back(rates_[i]);
      }
      layers_.push_back({moved, kept, {kept_rates, basis_of(model.frame), 2 * moved.size()}});
      add_part(std::to_string(l), layers_.back().net);
    }
  }

  Var forward(const Weights& w, const Var& x) const override {
    std::vector<Var> z;
    for (std::size_t i = 0; i < order_.size(); ++i) {
      const double s = spreads_[i];
      z.push_back(s == 0 ? x[order_[i]] : chart_logarithm(x[order_[i]], s));
    }
    if (mixing_) mix(mixing_->matrix, z);
    for (std::size_t l = 0; l < layers_.size(); ++l) couple(w, l, z, false);
    if (polar_) {
      Var &u = z[z.size() - 2], &v = z.back();
      std::tie(u, v) = std::pair(atan2(u, v), norm(stack({u, v})));
    }
    return stack(z);
  }

  Var inverse(const Weights& w, const Var& canonical) const override {
    std::vector<Var> z(order_.size()), x(order_.size());
    for (std::size_t i = 0; i < z.size(); ++i) z[i] = canonical[i];
    if (polar_) {
      Var &angle = z[z.size() - 2], &radius = z.back();
      std::tie(angle, radius) = std::pair(radius * sin(angle), radius * cos(angle));
    }
    for (std::size_t l = layers_.size(); l-- > 0;) couple(w, l, z, true);
    if (mixing_) mix(mixing_->inverse, z);
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double s = spreads_[i];
      x[order_[i]] = s == 0 ? z[i] : (1 / s) * (exp(s * z[i]) - 1);
    }
    return stack(x);
  }

 private:
  struct Layer {
    std::vector<std::size_t> moved, kept;
    CircleNet net;
  };

  /// A few entries take turns, the Casimir first. Many go by halves, and by odd and even.
  static bool moves(std::size_t layer, std::size_t i, std::size_t n) {
    if (n <= 4) return i == n - 1 - layer % n;
    return (layer / 2 % 2 == 0 ? 2 * i / n : i % 2) != layer % 2;
  }

  static void mix(const Array& matrix, std::vector<Var>& z) {
    const Var mixed = matmul(z[0].tape().constant(matrix), stack(z));
    for (std::size_t i = 0; i < z.size(); ++i) z[i] = mixed[i];
  }

  void couple(const Weights& w, std::size_t l, std::vector<Var>& z, bool undo) const {
    const auto& [moved, kept, net] = layers_[l];
    std::vector<Var> others;
    others.reserve(kept.size());
    for (const std::size_t i : kept) others.push_back(z[i]);
    const Var out = net(w.scope("chart." + std::to_string(l)), stack(others));
    for (std::size_t k = 0; k < moved.size(); ++k) {
      Var& entry = z[moved[k]];
      if (undo) entry -= out[2 * k];
      if (rates_[moved[k]] == 0) entry *= exp(undo ? -out[2 * k + 1] : out[2 * k + 1]);
      if (!undo) entry += out[2 * k];
    }
  }

  std::vector<std::size_t> order_;
  bool polar_;
  std::optional<Mixing> mixing_;
  std::vector<double> rates_, spreads_;  // In the order of the canonical coordinates.
  std::vector<Layer> layers_;
};

}  // namespace

std::shared_ptr<const Chart> make_chart(const Model& model) {
  if (model.dynamics.coordinates == Coordinates::canonical) return nullptr;
  if (model.dynamics.coordinates == Coordinates::velocities) {
    return std::make_shared<VelocityChart>(model);
  }
  return std::make_shared<CouplingChart>(model);
}

std::optional<Mixing> mixing_of(const Model& model) {
  const std::vector<double>& rows = model.frame.mixing;
  const std::size_t n = model.frame.order.size();
  if (rows.empty()) return std::nullopt;
  if (rows.size() != n * n) fail("the chart's mixing has {} numbers, not {}", rows.size(), n * n);
  if (!model.dynamics.angles.empty()) fail("the chart's mixing cannot go with angles");
  Array matrix = make_array({n, n}, rows);
  std::optional<Array> inverse = solve(matrix, identity(n));
  if (!inverse || !(frobenius_norm(matrix) * frobenius_norm(*inverse) < 1e8))
    fail("the chart's mixing cannot be inverted");
  return Mixing{std::move(matrix), std::move(*inverse)};
}

std::vector<double> angle_rates(const Model& model) {
  std::vector<double> rates(model.state_size());
  for (const Angle& angle : model.dynamics.angles) {
    const double scale = model.scaling.scale.empty() ? 1 : model.scaling.scale[angle.entry];
    rates[angle.entry] = 2 * std::numbers::pi * scale / angle.turn;
  }
  return rates;
}

std::vector<double> position_rates(const Model& model) {
  const std::vector<double> rates = angle_rates(model);
  const std::vector<std::size_t>& order = model.frame.order;
  std::vector<double> result;
  for (std::size_t i = model.d(); i < 2 * model.d(); ++i) {
    result.push_back(rates[order.empty() ? i : order[i]]);
  }
  if (model.frame.polar) result.back() = 1;
  return result;
}

}  // namespace sympnet::detail
