#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/modules/shears.hpp>

#include "require.hpp"

namespace sympnet {
namespace {

std::vector<std::size_t> hidden_layer_sizes(const ModuleConfig& config) {
  std::vector<std::size_t> sizes{config.d};
  sizes.insert(sizes.end(), detail::in_range("sublayers", config.sublayers, 1, limits::sublayers),
               detail::in_range("width", config.width, 1, limits::width));
  return sizes;
}

}  // namespace

ActivationModule::ActivationModule(const ModuleConfig& config)
    : Shear(config), sigma_(find_activation(config.activation)) {
  add_parameter("a", {d()}, init::normal(0.01), Role::output);
}

Var ActivationModule::shear(const Weights& w, const Var& x) const { return w["a"] * sigma_(x); }

GradientModule::GradientModule(const ModuleConfig& config)
    : Shear(config), sigma_(find_activation(config.activation)) {
  const std::size_t width = detail::in_range("width", config.width, 1, limits::width);
  add_parameter("K", {width, d()}, init::normal(config.spread > 0 ? config.spread : 0.01));
  add_parameter("a", {width}, init::normal(0.01), Role::output);
  add_parameter("b", {width}, config.spread > 0 ? init::normal(config.spread) : init::zeros(),
                Role::bias);
}

Var GradientModule::shear(const Weights& w, const Var& x) const {
  return matmul(w["a"] * sigma_(matmul(w["K"], x) + w["b"]), w["K"]);
}

MlpPotential::MlpPotential(const ModuleConfig& config)
    : PotentialShear(config),
      mlp_(hidden_layer_sizes(config), config.activation),
      sigma_(find_activation(config.activation)) {
  add_part("mlp", mlp_);
  add_parameter("a", {config.width}, init::normal(0.01), Role::output);
}

Var MlpPotential::potential(const Weights& w, const Var& x) const {
  return dot(w["a"], sigma_(mlp_.forward(w.scope("mlp"), x)));
}

}  // namespace sympnet
