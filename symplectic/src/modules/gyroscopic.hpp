#pragma once

#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/module.hpp>

#include "modules/monomials.hpp"
#include "require.hpp"

namespace sympnet::detail {

/// "gyroscopic": a step of H = ½·(p − B·q)ᵀ·W·(p − B·q) + V(q), with constant masses, a constant
/// antisymmetric B as in a rotating frame or a uniform magnetic field, and a polynomial V. The
/// first part is quadratic, so its midpoint rule is one linear solve.
class GyroscopicModule : public SymplecticModule, public HasMass {
 public:
  static constexpr std::size_t largest_d = 12;

  static ModuleInfo info() {
    return {.depth = 1,
            .degree = 4,
            .largest_degree = 24,
            .time_symmetric = true,
            .needs_warm_up = false};
  }

  explicit GyroscopicModule(const ModuleConfig& config)
      : SymplecticModule(config),
        monomials_(in_range("the d of a gyroscopic module", d(), 1, largest_d),
                   in_range("degree", config.degree, 1, limits::degree)) {
    add_parameter("a", {monomials_.size() - 1}, init::zeros(), Role::output);
    add_parameter("B", {d(), d()}, init::zeros(), Role::output);
    add_parameter("log_mass", {d()}, init::zeros());
  }

  State forward(const Weights& w, const State& x, const Var& h) const override {
    const auto force = [&](const Var& q) {
      return -grad([&](const Var& y) { return dot(4 * w["a"], monomials_.record(0.5 * y)); }, q);
    };
    const Var v = velocity(w, x.p + 0.5 * h * force(x.q), x.q);
    const Var masses = diag(exp(w["log_mass"]));
    const Var mean = matmul(solve(masses + h * field(w), masses), v);
    const Var q = x.q + h * mean;
    return {momentum(w, 2 * mean - v, q) + 0.5 * h * force(q), q};
  }
  State inverse(const Weights& w, const State& x, const Var& h) const override {
    return forward(w, x, -h);
  }

  Var momentum(const Weights& w, const Var& v, const Var& q) const override {
    return exp(w["log_mass"]) * v + matmul(field(w), q);
  }
  Var velocity(const Weights& w, const Var& p, const Var& q) const override {
    return exp(-w["log_mass"]) * (p - matmul(field(w), q));
  }

 private:
  static Var field(const Weights& w) { return w["B"] - transpose(w["B"]); }

  Monomials monomials_;
};

}  // namespace sympnet::detail
