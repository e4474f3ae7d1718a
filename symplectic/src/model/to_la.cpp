// A gradient module is a sum of shears by Kᵢᵀ·(aᵢ ⊙ σ(Kᵢ·x + bᵢ)) for invertible d × d blocks Kᵢ.
// Each is an activation module in the coordinates (Kᵢ⁻ᵀ·y, Kᵢ·x + bᵢ), where y is the half that
// changes, and that change of coordinates is a linear module.

#include <algorithm>
#include <cmath>
#include <limits>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/linalg.hpp>
#include <utility>

#include <sympnet/symplectic/modules/shears.hpp>
#include "model/affine_builder.hpp"

namespace sympnet {
namespace detail {
namespace {

/// The term a·σ(k·x + b)·k, where k = length·direction.
struct Neuron {
  Array direction;  // 1 × d.
  double length, a, b;
};

Array stacked_directions(const std::vector<Neuron>& neurons, std::size_t d) {
  Array rows = zeros({neurons.size(), d});
  for (std::size_t i = 0; i < neurons.size(); ++i) set_block(rows, i, 0, neurons[i].direction);
  return rows;
}

bool well_conditioned(const std::vector<Neuron>& neurons, std::size_t d) {
  return neurons.size() <= d && svd(stacked_directions(neurons, d)).values.back() >= 0.1;
}

/// Adds orthonormal neurons with a = 0 until there are d.
void complete_block(std::vector<Neuron>& neurons, std::size_t d) {
  const Array basis = transposed(qr(transposed(stacked_directions(neurons, d))).q);
  for (std::size_t i = neurons.size(); i < d; ++i) {
    neurons.push_back({block(basis, i, 0, 1, d), 1, 0, 0});
  }
}

/// Appends four shears that multiply entry i of the half on `side` by k[i] ≤ 1, and divide that of
/// the other half by it. They lose less to rounding than a general factorization would.
void append_shrinking(std::vector<Factor>& factors, Side side, const std::vector<double>& k) {
  if (std::ranges::min(k) == 1) return;
  for (std::size_t turn = 0; turn < 4; ++turn) {
    Array S = zeros({k.size(), k.size()});
    for (std::size_t i = 0; i < k.size(); ++i) {
      const double entries[] = {1, k[i] - 1, -1 / k[i], k[i] * (1 - k[i])};
      if (k[i] < 1) S(i, i) = entries[turn];  // Adding and taking back would only round.
    }
    factors.push_back({turn % 2 == 0 ? opposite(side) : side, S});
  }
}

/// The factors of (y, x) ↦ (K⁻ᵀ·y, K·x), where y is the half on `side`.
std::vector<Factor> coordinate_factors(const std::vector<Neuron>& neurons, Side side) {
  const std::size_t d = neurons.size(), y = side == Side::up ? 0 : d, x = d - y;
  const Array directions = stacked_directions(neurons, d);
  Array matrix = zeros({2 * d, 2 * d});
  set_block(matrix, x, x, directions);
  set_block(matrix, y, y, transposed(solve(directions, identity(d)).value()));
  std::vector<Factor> factors = factorize(matrix).factors;
  std::vector<double> short_rows, long_rows;
  for (const Neuron& neuron : neurons) {
    short_rows.push_back(std::min(1.0, neuron.length));
    long_rows.push_back(std::min(1.0, 1 / neuron.length));
  }
  append_shrinking(factors, opposite(side), short_rows);
  append_shrinking(factors, side, long_rows);
  return factors;
}

class LaBuilder {
 public:
  explicit LaBuilder(std::size_t d) : d_(d), linear_(d) {}

  void add_gradient_module(const ModuleConfig& config, const Array& K, const Array& a,
                           const Array& b) {
    std::vector<Neuron> pending;
    for (std::size_t i = 0; i < config.width; ++i) {
      const Array k = block(K, i, 0, 1, d_);
      const double length = frobenius_norm(k);
      if (a(i) == 0 || !std::isnormal(length)) continue;
      const Neuron neuron{scaled(1 / length, k), length, a(i), b(i)};
      if (add_as_tangent(config, neuron)) continue;
      pending.push_back(neuron);
      if (well_conditioned(pending, d_)) continue;
      pending.pop_back();
      add_block(config, std::exchange(pending, {neuron}));
    }
    if (!pending.empty()) add_block(config, pending);
  }

  SympNet finish() {
    linear_.finish(modules_, values_);
    return net_with_values(modules_, values_);
  }

 private:
  /// Getting x back from k·x + b costs ε/‖k‖. Takes σ's tangent at b if that is closer.
  bool add_as_tangent(const ModuleConfig& config, const Neuron& neuron) {
    constexpr double short_row = 1e-3, largest_state = 10;
    if (neuron.length > short_row) return false;
    const double reach = largest_state * neuron.length, weight = neuron.a * neuron.length;
    Tape tape;
    const Var z = tape.variable({neuron.b - reach, neuron.b, neuron.b + reach});
    const Var sigma = find_activation(config.activation)(z);
    const Array value = sigma.value();
    const double slope = grad(sigma[1], z)[1].item();
    const double bend = std::abs(value(0) - value(1) + slope * reach) +
                        std::abs(value(2) - value(1) - slope * reach);
    if (!(std::abs(weight) * bend * neuron.length <= std::numeric_limits<double>::epsilon())) {
      return false;
    }
    const Array projection = product(transposed(neuron.direction), neuron.direction);
    linear_.shear({config.side, scaled(weight * slope * neuron.length, projection)});
    linear_.shift(config.side, neuron.direction, weight * value(1));
    return true;
  }

  void add_block(const ModuleConfig& config, std::vector<Neuron> neurons) {
    constexpr double short_row = 0.03;
    complete_block(neurons, d_);
    const std::vector<Factor> factors = coordinate_factors(neurons, config.side);
    Array a = zeros({d_}), b = a;
    for (std::size_t i = 0; i < d_; ++i) {
      a(i) = neurons[i].a;
      b(i) = neurons[i].b;
    }
    for (const Factor& factor : factors) linear_.shear(factor);
    linear_.shift(opposite(config.side), b);
    add_activation(config, a);
    linear_.shift(opposite(config.side), b, -1);
    for (std::size_t i = factors.size(); i-- > 0;) {
      linear_.shear({factors[i].side, scaled(-1, factors[i].S)});
    }
    // A linear module adds its bias last. The next block would magnify a large K⁻¹·b before that
    // cancels it, so an idle activation ends the module here.
    if (std::ranges::min(neurons, {}, &Neuron::length).length < short_row) {
      add_activation(config, zeros({d_}));
    }
  }

  void add_activation(const ModuleConfig& config, const Array& a) {
    linear_.finish(modules_, values_);
    modules_.push_back(std::make_shared<ActivationModule>(
        ModuleConfig{.d = d_, .side = config.side, .activation = config.activation}));
    values_.insert(values_.end(), a.data(), a.data() + d_);
  }

  std::size_t d_;
  AffineBuilder linear_;
  std::vector<ModulePtr> modules_;
  std::vector<double> values_;
};

}  // namespace
}  // namespace detail

SympNet to_la(const SympNet& g) {
  for (const double value : g.parameters().values()) {
    if (!std::isfinite(value)) detail::fail("to_la: the net has a parameter that is not finite");
  }
  detail::LaBuilder builder(g.d());
  for (std::size_t i = 0; i < g.modules().size(); ++i) {
    const SymplecticModule& module = *g.modules()[i];
    if (typeid(module) != typeid(GradientModule)) {
      detail::fail("to_la: module {} is no gradient module, so the net is no G-SympNet", i);
    }
    const auto get = [&](char name) { return g.parameters().get(fmt::format("{}.{}", i, name)); };
    builder.add_gradient_module(module.config(), get('K'), get('a'), get('b'));
  }
  return builder.finish();
}

}  // namespace sympnet
