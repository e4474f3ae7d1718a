// The rules use the output, not e^x, so saturated units have finite derivatives of every order.
// A slope takes x as well, only for evaluation op by op: there it keeps its relative precision
// where the output has rounded to ±1. A plan would need a second exponential for that.

#include "ops/elementwise.hpp"

namespace sympnet {
namespace detail {
namespace {

/// e/(1 + e)², where e = exp(−|x|).
auto logistic_density(auto x) {
  const auto e = std::exp(-std::abs(x));
  return e / ((1 + e) * (1 + e));
}

/// g·s·(1 − s): the pullback of g through s = sigmoid(x).
struct SigmoidSlope : Elementwise<SigmoidSlope, Function::sigmoid_slope, 3> {
  static constexpr auto label = "sigmoid_slope";
  static auto apply(auto g, auto, auto x) { return g * logistic_density(x); }
  Var pull_back(const Pullback& at, std::size_t input) const override {
    if (input == 2) return {};
    if (input == 0) return of({at.adjoint, at.inputs[1], at.inputs[2]});
    return at.adjoint * at.inputs[0] * (at.inputs[1] * -2 + 1);
  }
};

struct Sigmoid : Elementwise<Sigmoid, Function::binary_sigmoid> {
  static constexpr auto label = "sigmoid";
  static auto apply(auto x) { return 1 / (1 + std::exp(-x)); }
  Var pull_back(const Pullback& at, std::size_t) const override {
    return SigmoidSlope::of({at.adjoint, at.output, at.inputs[0]});
  }
  Cells lower(Builder& builder, std::span<const Shape>, CellViews inputs) const override {
    const Cells x(inputs[0].begin(), inputs[0].end());
    const Cells t = builder.map(Function::multiply, {x, Cells(x.size(), sigmoid_factor)});
    return builder.map(Function::binary_sigmoid, {t});
  }
};

/// −2·a·g·t: the pullback of a through g·(1 − t²), by t.
struct TanhCurvature : Elementwise<TanhCurvature, Function::tanh_curvature> {
  static constexpr auto label = "tanh_curvature";
  Var pull_back(const Pullback& at, std::size_t input) const override {
    return of({at.adjoint, at.inputs[(input + 1) % 3], at.inputs[(input + 2) % 3]});
  }
};

/// g·(1 − t²): the pullback of g through t = tanh(x).
struct TanhSlope : Elementwise<TanhSlope, Function::tanh_slope, 3> {
  static constexpr auto label = "tanh_slope";
  static auto apply(auto g, auto, auto x) { return g * (4 * logistic_density(2 * x)); }
  Var pull_back(const Pullback& at, std::size_t input) const override {
    if (input == 2) return {};
    if (input == 0) return of({at.adjoint, at.inputs[1], at.inputs[2]});
    return TanhCurvature::of({at.adjoint, at.inputs[0], at.inputs[1]});
  }
};

struct Tanh : Elementwise<Tanh, Function::tanh> {
  static constexpr auto label = "tanh";
  Var pull_back(const Pullback& at, std::size_t) const override {
    return TanhSlope::of({at.adjoint, at.output, at.inputs[0]});
  }
};

struct Softplus : Elementwise<Softplus, Function::softplus> {
  static constexpr auto label = "softplus";
  Var pull_back(const Pullback& at, std::size_t) const override {
    return at.adjoint * sigmoid(at.inputs[0]);
  }
};

}  // namespace
}  // namespace detail

Var sigmoid(const Var& x) { return detail::Sigmoid::of({x}); }
Var tanh(const Var& x) { return detail::Tanh::of({x}); }
Var softplus(const Var& x) { return detail::Softplus::of({x}); }

}  // namespace sympnet
