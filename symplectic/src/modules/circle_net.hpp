#pragma once

#include <algorithm>

#include "modules/periodic.hpp"

namespace sympnet::detail {

/// x ↦ c + Bᵀ·u + aᵀ·tanh(K·u + b) for the circle features u of x. It starts at zero.
/// With `waves`, sin takes the place of tanh.
class CircleNet : public Module {
 public:
  CircleNet(std::vector<double> rates, std::size_t width, std::size_t outputs, bool waves = false)
      : rates_(std::move(rates)), waves_(waves) {
    const std::size_t inputs = 2 * rates_.size() - std::ranges::count(rates_, 0.0);
    add_parameter("K", {width, inputs}, init::normal(0.5));
    add_parameter("b", {width}, init::normal(0.5));
    add_parameter("a", {width, outputs}, init::zeros());
    add_parameter("B", {inputs, outputs}, init::zeros());
    add_parameter("c", {outputs}, init::zeros());
  }

  Var operator()(const Weights& w, const Var& x) const {
    const Var u = circle_features(x, rates_);
    const Var z = matmul(w["K"], u) + w["b"];
    return w["c"] + matmul(u, w["B"]) + matmul(waves_ ? sin(z) : tanh(z), w["a"]);
  }

 private:
  std::vector<double> rates_;
  bool waves_;
};

}  // namespace sympnet::detail
