#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/layers.hpp>

namespace sympnet {

Dense::Dense(std::size_t inputs, std::size_t outputs, Initializer weights) {
  add_parameter("W", {outputs, inputs}, std::move(weights));
  add_parameter("b", {outputs}, init::zeros(), Role::bias);
}

Var Dense::forward(const Weights& w, const Var& x) const { return matmul(w["W"], x) + w["b"]; }

Mlp::Mlp(const std::vector<std::size_t>& sizes, const std::string& activation,
         const Initializer& weights)
    : activation_(find_activation(activation)) {
  if (sizes.size() < 2) detail::fail("Mlp: needs at least an input size and an output size");
  for (std::size_t i = 0; i + 1 < sizes.size(); ++i) {
    add_part(std::to_string(i), layers_.emplace_back(sizes[i], sizes[i + 1], weights));
  }
}

Var Mlp::forward(const Weights& w, const Var& x) const {
  Var y = layers_[0].forward(w.scope("0"), x);
  for (std::size_t i = 1; i < layers_.size(); ++i) {
    y = layers_[i].forward(w.scope(std::to_string(i)), activation_(y));
  }
  return y;
}

}  // namespace sympnet
