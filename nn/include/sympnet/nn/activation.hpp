#pragma once

#include <functional>
#include <string>
#include <sympnet/autodiff/tape.hpp>
#include <vector>

namespace sympnet {

/// A function that acts on each entry alone.
using Activation = std::function<Var(const Var&)>;

/// "sigmoid", "tanh", "softplus", "relu", "sin", or a registered one.
Activation find_activation(const std::string& name);
std::vector<std::string> activation_names();

/// Makes `function` known to modules, model files and the command line. Returns true, so that it
/// can initialise a global.
bool register_activation(const std::string& name, Activation function);

namespace detail {
bool is_built_in_activation(const std::string& name);
}

}  // namespace sympnet
