#pragma once

#include <algorithm>
#include <optional>

#include "modules/monomials.hpp"
#include "modules/periodic.hpp"

namespace sympnet::detail {

/// The functions of u that a CircleNet sums.
struct CircleBasis {
  std::size_t width = 0;   ///< This many of tanh(k·u + b),
  bool waves = false;      ///< or of sin(k·u + b).
  std::size_t degree = 0;  ///< If not 0, the monomials of u/2 up to this degree instead.
  double spread = 0.5;     ///< The deviation of the first k and b.
};

/// x ↦ c + Bᵀ·u + aᵀ·basis(u) for the circle features u of x. Monomials need no B. It starts at
/// zero.
class CircleNet : public Module {
 public:
  CircleNet(std::vector<double> rates, const CircleBasis& basis, std::size_t outputs)
      : rates_(std::move(rates)), waves_(basis.waves) {
    const std::size_t inputs = 2 * rates_.size() - std::ranges::count(rates_, 0.0);
    if (basis.degree > 0) {
      add_parameter("a", {monomials_.emplace(inputs, basis.degree).size() - 1, outputs},
                    init::zeros(), Role::output);
    } else {
      add_parameter("K", {basis.width, inputs}, init::normal(basis.spread));
      add_parameter("b", {basis.width}, init::normal(basis.spread), Role::bias);
      add_parameter("a", {basis.width, outputs}, init::zeros(), Role::output);
      add_parameter("B", {inputs, outputs}, init::zeros(), Role::output);
    }
    add_parameter("c", {outputs}, init::zeros());
  }

  Var operator()(const Weights& w, const Var& x) const {
    const Var u = circle_features(x, rates_);
    if (monomials_) return w["c"] + matmul(monomials_->record(0.5 * u), w["a"]);
    const Var z = matmul(w["K"], u) + w["b"];
    return w["c"] + matmul(u, w["B"]) + matmul(waves_ ? sin(z) : tanh(z), w["a"]);
  }

 private:
  std::vector<double> rates_;
  bool waves_;
  std::optional<Monomials> monomials_;
};

}  // namespace sympnet::detail
