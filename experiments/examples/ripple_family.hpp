#pragma once

#include <sympnet/sympnet.hpp>

namespace examples {

using namespace sympnet;

/// The shear by ∇V for V(x) = Σ aₖ·sin(Kₖ·x + bₖ), which describes itself.
class Ripples : public PotentialShear {
 public:
  static ModuleInfo info() { return {.width = 2, .largest_width = 32}; }

  explicit Ripples(const ModuleConfig& config) : PotentialShear(config) {
    add_parameter("K", {config.width, d()}, init::normal(1));
    add_parameter("b", {config.width}, init::normal(1), Role::bias);
    add_parameter("a", {config.width}, init::normal(0.01), Role::output);
  }

  Var potential(const Weights& w, const Var& x) const override {
    return dot(w["a"], sin(matmul(w["K"], x) + w["b"]));
  }
};

/// One potential and one kinetic energy of ripples, for data that come from a flow.
class RippleFlows : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    if (problem.data.sampling == Sampling::map) return {};
    return {design_for(problem.data, {.model = "ripples", .depth = 2, .order = 4})};
  }
};

inline const bool ripples_registered =
    register_module<Ripples>("ripples") && register_family<RippleFlows>("ripple-flows");

}  // namespace examples
