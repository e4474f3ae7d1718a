#include "model/charts.hpp"

#include <algorithm>
#include <numbers>

#include "modules/periodic.hpp"

namespace sympnet::detail {
namespace {

/// u ↦ c + Bᵀ·u + aᵀ·tanh(K·u + b) for the circle features u of its argument. It starts at zero.
class Conditioner : public Module {
 public:
  Conditioner(std::vector<double> rates, std::size_t width, std::size_t outputs)
      : rates_(std::move(rates)) {
    const std::size_t inputs = 2 * rates_.size() - std::ranges::count(rates_, 0.0);
    add_parameter("K", {width, inputs}, init::normal(0.5));
    add_parameter("b", {width}, init::normal(0.5));
    add_parameter("a", {width, outputs}, init::zeros());
    add_parameter("B", {inputs, outputs}, init::zeros());
    add_parameter("c", {outputs}, init::zeros());
  }

  Var operator()(const Weights& w, const Var& x) const {
    const Var u = circle_features(x, rates_);
    return w["c"] + matmul(u, w["B"]) + matmul(tanh(matmul(w["K"], u) + w["b"]), w["a"]);
  }

 private:
  std::vector<double> rates_;
};

/// p = L·D·Lᵀ·v + A, where the unit lower triangular L, log D and the magnetic potential A are
/// learned functions of q. Past `largest_coupled` bodies, L is the identity.
class VelocityChart : public Chart {
 public:
  explicit VelocityChart(const Model& model)
      : d_(model.d()),
        coupled_(d_ <= largest_coupled),
        net_(position_rates(model), model.frame.width,
             d_ == 1 ? 1 : 2 * d_ + (coupled_ ? d_ * (d_ - 1) / 2 : 0)) {
    add_part("mass", net_);
  }

  Var forward(const Weights& w, const Var& x) const override {
    const auto [v, q] = split(x);
    const Var out = net_(w.scope("mass"), q);
    const Var p =
        triangular(out, exp(slice(out, 0, d_)) * triangular(out, v, true, false), false, false);
    return join({d_ == 1 ? p : p + slice(out, d_, 2 * d_), q});
  }

  Var inverse(const Weights& w, const Var& z) const override {
    const auto [p, q] = split(z);
    const Var out = net_(w.scope("mass"), q);
    const Var y = triangular(out, d_ == 1 ? p : p - slice(out, d_, 2 * d_), false, true);
    return join({triangular(out, exp(-slice(out, 0, d_)) * y, true, true), q});
  }

 private:
  static constexpr std::size_t largest_coupled = 12;

  /// L·x or Lᵀ·x, or with `solve` the same for the inverse.
  Var triangular(const Var& out, const Var& x, bool transposed, bool solve) const {
    if (!coupled_) return x;
    std::vector<Var> y(d_);
    for (std::size_t turn = 0; turn < d_; ++turn) {
      const std::size_t i = transposed ? d_ - 1 - turn : turn;
      y[i] = x[i];
      for (std::size_t j = transposed ? i + 1 : 0; j < (transposed ? d_ : i); ++j) {
        const std::size_t row = std::max(i, j);
        const Var entry = out[2 * d_ + row * (row - 1) / 2 + std::min(i, j)];
        y[i] = solve ? y[i] - entry * y[j] : y[i] + entry * x[j];
      }
    }
    return stack(y);
  }

  std::size_t d_;
  bool coupled_;
  Conditioner net_;
};

/// The coupling layers of a Poisson network (Jin et al., arXiv 2012.03133). Each stretches and
/// shifts some entries by functions of the others. An angle is only shifted.
class CouplingChart : public Chart {
 public:
  explicit CouplingChart(const Model& model) : order_(model.frame.order) {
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
      layers_.push_back({moved, kept, {kept_rates, model.frame.width, 2 * moved.size()}});
      add_part(std::to_string(l), layers_.back().net);
    }
  }

  // log(1 + s·x)/s is the logarithm of the user's entry, with the value and slope of x at 0.
  Var forward(const Weights& w, const Var& x) const override {
    std::vector<Var> z;
    for (std::size_t i = 0; i < order_.size(); ++i) {
      const double s = spreads_[i];
      z.push_back(s == 0 ? x[order_[i]] : (1 / s) * log(1 + s * x[order_[i]]));
    }
    for (std::size_t l = 0; l < layers_.size(); ++l) couple(w, l, z, false);
    return stack(z);
  }

  Var inverse(const Weights& w, const Var& canonical) const override {
    std::vector<Var> z(order_.size()), x(order_.size());
    for (std::size_t i = 0; i < z.size(); ++i) z[i] = canonical[i];
    for (std::size_t l = layers_.size(); l-- > 0;) couple(w, l, z, true);
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double s = spreads_[i];
      x[order_[i]] = s == 0 ? z[i] : (1 / s) * (exp(s * z[i]) - 1);
    }
    return stack(x);
  }

 private:
  struct Layer {
    std::vector<std::size_t> moved, kept;
    Conditioner net;
  };

  /// A few entries take turns, the Casimir first. Many go by halves, and by odd and even.
  static bool moves(std::size_t layer, std::size_t i, std::size_t n) {
    if (n <= 4) return i == n - 1 - layer % n;
    return (layer / 2 % 2 == 0 ? 2 * i / n : i % 2) != layer % 2;
  }

  void couple(const Weights& w, std::size_t l, std::vector<Var>& z, bool undo) const {
    const auto& [moved, kept, net] = layers_[l];
    std::vector<Var> others;
    others.reserve(kept.size());
    for (const std::size_t i : kept) others.push_back(z[i]);
    const Var out = net(w.scope(std::to_string(l)), stack(others));
    for (std::size_t k = 0; k < moved.size(); ++k) {
      Var& entry = z[moved[k]];
      if (undo) entry -= out[2 * k];
      if (rates_[moved[k]] == 0) entry *= exp(undo ? -out[2 * k + 1] : out[2 * k + 1]);
      if (!undo) entry += out[2 * k];
    }
  }

  std::vector<std::size_t> order_;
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
  return result;
}

}  // namespace sympnet::detail
