#include <sympnet/autodiff/detail/graph_tools.hpp>

#include "ops/elementwise.hpp"

namespace sympnet {
namespace detail {
namespace {

struct Sqrt : Elementwise<Sqrt, Function::sqrt> {
  static constexpr auto label = "sqrt";
  Var pull_back(const Pullback& at, std::size_t) const override {
    return 0.5 * at.adjoint / at.output;
  }
};

/// The square root of a sum of squares, with the slope 0 at 0.
struct NormRoot : Elementwise<NormRoot, Function::sqrt> {
  static constexpr auto label = "norm";
  Var pull_back(const Pullback& at, std::size_t) const override {
    return 0.5 * at.adjoint / select(at.output, at.output, INFINITY);
  }
};

/// c·b^e, whose derivatives are of the same form. In float the product is rounded only once, so a
/// slope does not vanish with the power in it. At b = 0, c = 0 gives 0 and not 0·∞.
struct ScaledPower : Elementwise<ScaledPower, Function::scaled_power> {
  static constexpr auto label = "pow";
  static double apply(double c, double b, double e) { return Elementwise::apply(c, b, e); }
  Var pull_back(const Pullback& at, std::size_t input) const override {
    const Var &c = at.inputs[0], &b = at.inputs[1], &e = at.inputs[2];
    if (input == 0) return of({at.adjoint, b, e});
    if (input == 1) return of({at.adjoint * c * e, b, e - 1});
    return of({at.adjoint * c * log(select(b, b, 1.0)), b, e});
  }
};

/// base^exponent by repeated squaring, whose derivatives of every order are exact at 0.
Var whole_power(const Var& base, unsigned exponent) {
  if (exponent == 0) return select(base, 1.0, 1.0);
  if (exponent == 1) return base;
  if (exponent % 2 == 0 && !inputs_if(base, NormRoot::label).empty()) {
    return whole_power(square(base), exponent / 2);  // Smooth at the origin, unlike the length.
  }
  const Var even = square(whole_power(base, exponent / 2));
  return exponent % 2 == 0 ? even : even * base;
}

}  // namespace
}  // namespace detail

Var sqrt(const Var& x) { return detail::Sqrt::of({x}); }
Var norm(const Var& x) { return detail::NormRoot::of({dot(x, x)}); }
Var norm(const Var& x, std::size_t axis) { return detail::NormRoot::of({sum(square(x), axis)}); }

Var pow(const Var& base, const Var& exponent) {
  return detail::ScaledPower::of({base.tape().constant(1), base, exponent});
}

Var pow(const Var& base, double exponent) {
  if (exponent != std::round(exponent) || std::abs(exponent) > 64) {
    return pow(base, base.tape().constant(exponent));
  }
  const auto count = static_cast<unsigned>(std::abs(exponent));
  Var power = detail::whole_power(base, count);
  if (exponent >= 0) return power;
  // 1/bⁿ rounds better, but its slope passes through b⁻²ⁿ, which underflows early.
  return detail::with_gradient_of(1 / power, detail::whole_power(1 / base, count));
}

}  // namespace sympnet
