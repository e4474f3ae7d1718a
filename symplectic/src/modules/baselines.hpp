#pragma once

#include <sympnet/nn/layers.hpp>
#include <sympnet/symplectic/module.hpp>

namespace sympnet::detail {

/// A whole net that keeps no structure, around a perceptron f of `depth` dense layers.
class Baseline : public ForwardModule {
 protected:
  Baseline(const ModuleConfig& config, std::size_t inputs);

  Mlp f_;
};

/// "mlp": x + h·f(x, h).
class MlpModule : public Baseline {
 public:
  static ModuleInfo info() {
    return {.depth = 3,
            .width = 24,
            .activation = "tanh",
            .preserves = Structure::nothing,
            .whole_net = true};
  }

  explicit MlpModule(const ModuleConfig& config) : Baseline(config, 2 * config.d + 1) {}

  State forward(const Weights& w, const State& x, const Var& h) const override;
};

/// "neural-ode": the flow of ẋ = f(x), by `sublayers` steps of the classical Runge–Kutta method.
class NeuralOde : public Baseline {
 public:
  static ModuleInfo info() {
    ModuleInfo own = MlpModule::info();
    own.sublayers = 1;
    return own;
  }

  explicit NeuralOde(const ModuleConfig& config);

  State forward(const Weights& w, const State& x, const Var& h) const override;
};

}  // namespace sympnet::detail
