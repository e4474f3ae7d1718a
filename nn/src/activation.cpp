#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/activation.hpp>
#include <sympnet/nn/detail/registry.hpp>

namespace sympnet {
namespace {

detail::Registry<Activation>& activations() {
  static detail::Registry<Activation> registry(
      "activation", {{"sigmoid", [](const Var& x) { return sigmoid(x); }},
                     {"tanh", [](const Var& x) { return tanh(x); }},
                     {"softplus", [](const Var& x) { return softplus(x); }},
                     {"relu", [](const Var& x) { return select(x <= 0, x.tape().constant(0), x); }},
                     {"sin", [](const Var& x) { return sin(x); }}});
  return registry;
}

}  // namespace

Activation find_activation(const std::string& name) { return activations().get(name); }
std::vector<std::string> activation_names() { return activations().names(); }

bool detail::is_built_in_activation(const std::string& name) {
  return activations().is_built_in(name);
}

bool register_activation(const std::string& name, Activation function) {
  if (!function) detail::fail("register_activation: the function for '{}' is empty", name);
  activations().add(name, std::move(function));
  return true;
}

}  // namespace sympnet
