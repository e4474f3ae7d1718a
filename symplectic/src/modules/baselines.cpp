#include "modules/baselines.hpp"

#include <sympnet/symplectic/limits.hpp>

#include "require.hpp"

namespace sympnet::detail {
namespace {

std::vector<std::size_t> baseline_layer_sizes(const ModuleConfig& config, std::size_t inputs) {
  std::vector<std::size_t> sizes(in_range("depth", config.depth, 1, limits::depth) + 1,
                                 in_range("width", config.width, 1, limits::width));
  sizes.front() = inputs;
  sizes.back() = 2 * config.d;
  return sizes;
}

}  // namespace

// A small last layer starts it near the identity, as a SympNet starts.
Baseline::Baseline(const ModuleConfig& config, std::size_t inputs)
    : ForwardModule(config), f_(baseline_layer_sizes(config, inputs), config.activation) {
  const std::string last = std::to_string(config.depth - 1) + ".W";
  for (const auto& [name, shape, initializer, role] : f_.parameter_specs())
    add_parameter(name, shape, name == last ? init::normal(0.01) : initializer, role);
}

State MlpModule::forward(const Weights& w, const State& x, const Var& h) const {
  return split(join(x) + h * f_.forward(w, concat({x.p, x.q, reshape(h, {1})})));
}

NeuralOde::NeuralOde(const ModuleConfig& config) : Baseline(config, 2 * config.d) {
  in_range("sublayers", config.sublayers, 1, limits::sublayers);
}

State NeuralOde::forward(const Weights& w, const State& x, const Var& h) const {
  const Var tau = h / static_cast<double>(config().sublayers);
  Var y = join(x);
  for (std::size_t part = 0; part < config().sublayers; ++part) {
    const Var k1 = f_.forward(w, y), k2 = f_.forward(w, y + tau / 2 * k1);
    const Var k3 = f_.forward(w, y + tau / 2 * k2), k4 = f_.forward(w, y + tau * k3);
    y += tau / 6 * (k1 + 2 * (k2 + k3) + k4);
  }
  return split(y);
}

}  // namespace sympnet::detail
