#include "dynamics/verlet.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/module.hpp>

#include "modules/flow_wrappers.hpp"

namespace sympnet::detail {
namespace {

/// (ṗ, q̇). One state is a shared value, so that vectors run along its entries.
Plan<double> compile_field(const System& system, std::size_t count) {
  validate(system);
  Tape tape;
  const Var x = count == 1 ? tape.input({2 * system.d}) : tape.sample_input({2 * system.d});
  const State slope = split(grad(record_energy(system, x), x));
  Plan<double> plan({x}, {join({-slope.q, slope.p})});
  plan.resize(count);
  return plan;
}

}  // namespace

Verlet::Verlet(const System& system, int order, std::size_t count)
    : d_(system.d),
      count_(count),
      separable_(system.separable),
      weights_(composition_weights(order)),
      field_(compile_field(system, count)),
      change_(count) {}

void Verlet::evaluate(std::span<const double> x) {
  const std::size_t stride = count_ == 1 ? 1 : field_.stride();
  double* in = field_.input(0).data();
  for (std::size_t e = 0; e < 2 * d_; ++e) {
    for (std::size_t n = 0; n < count_; ++n) in[e * stride + n] = x[e * count_ + n];
  }
  field_.run();
}

void Verlet::push(std::span<double> x, Half half, double weight, std::span<const double> h) const {
  const std::size_t stride = count_ == 1 ? 1 : field_.stride();
  const double* field = field_.output(0).data();
  for (std::size_t e = half * d_; e < (half + 1) * d_; ++e) {
    for (std::size_t n = 0; n < count_; ++n) {
      x[e * count_ + n] += weight * h[n] * field[e * stride + n];
    }
  }
}

void Verlet::push_implicitly(std::span<double> x, Half half, double weight,
                             std::span<const double> h) {
  const std::span<double> moving = x.subspan(half * d_ * count_, d_ * count_);
  start_.assign(moving.begin(), moving.end());
  double last_worst = INFINITY;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    if (iteration > 0) evaluate(x);
    previous_.assign(moving.begin(), moving.end());
    std::ranges::copy(start_, moving.begin());
    push(x, half, weight, h);
    if (iteration == 0) continue;
    double worst = 0;  // std::max skips the states that are already NaN.
    for (std::size_t n = 0; n < count_; ++n) {
      double change = 0, size = 1e-300;
      for (std::size_t i = n; i < moving.size(); i += count_) {
        change = std::max(change, std::abs(moving[i] - previous_[i]));
      }
      for (std::size_t i = n; i < x.size(); i += count_) size = std::max(size, std::abs(x[i]));
      worst = std::max(worst, change_[n] = change / size);
    }
    if (worst <= converged || (worst < rounding && worst >= last_worst)) return;
    last_worst = worst;
  }
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (!(change_[i % count_] < rounding)) x[i] = NAN;
  }
}

// p½ = p + h/2·ṗ(p½, q);  q′ = q + h/2·(q̇(p½, q) + q̇(p½, q′));  p′ = p½ + h/2·ṗ(p½, q′).
void Verlet::step(std::span<double> x, std::span<const double> h) {
  evaluate(x);
  for (const double weight : weights_) {
    if (separable_) {
      push(x, momenta, weight / 2, h);
      evaluate(x);
      push(x, positions, weight, h);
      evaluate(x);
    } else {
      push_implicitly(x, momenta, weight / 2, h);
      push(x, positions, weight / 2, h);
      push_implicitly(x, positions, weight / 2, h);
    }
    push(x, momenta, weight / 2, h);
  }
}

}  // namespace sympnet::detail
