#pragma once

#include <sympnet/nn/activation.hpp>
#include <sympnet/nn/module.hpp>

namespace sympnet {

/// W·x + b, where W is outputs × inputs and b starts at zero.
class Dense : public Module {
 public:
  Dense(std::size_t inputs, std::size_t outputs, Initializer weights = init::orthogonal());
  Var forward(const Weights& w, const Var& x) const;
};

/// Dense layers "0", "1", … from sizes.front() to sizes.back(), with an activation between them.
class Mlp : public Module {
 public:
  explicit Mlp(const std::vector<std::size_t>& sizes, const std::string& activation = "tanh",
               const Initializer& weights = init::orthogonal());
  Var forward(const Weights& w, const Var& x) const;

 private:
  std::vector<Dense> layers_;
  Activation activation_;
};

}  // namespace sympnet
