#include "ops/elementwise.hpp"

namespace sympnet {
namespace detail {
namespace {

struct Sqrt : Elementwise<Sqrt, Function::sqrt> {
  static constexpr auto label = "sqrt";
  static auto apply(auto x) { return std::sqrt(x); }
  Var pull_back(const Pullback& at, std::size_t) const override {
    return 0.5 * at.adjoint / at.output;
  }
};

struct Exp : Elementwise<Exp, Function::exp> {
  static constexpr auto label = "exp";
  static auto apply(auto x) { return std::exp(x); }
  Var pull_back(const Pullback& at, std::size_t) const override { return at.adjoint * at.output; }
};

struct Log : Elementwise<Log, Function::log> {
  static constexpr auto label = "log";
  static auto apply(auto x) { return std::log(x); }
  Var pull_back(const Pullback& at, std::size_t) const override {
    return at.adjoint / at.inputs[0];
  }
};

struct Sin : Elementwise<Sin, Function::sin> {
  static constexpr auto label = "sin";
  static auto apply(auto x) { return std::sin(x); }
  Var pull_back(const Pullback& at, std::size_t) const override {
    return at.adjoint * cos(at.inputs[0]);
  }
};

struct Cos : Elementwise<Cos, Function::cos> {
  static constexpr auto label = "cos";
  static auto apply(auto x) { return std::cos(x); }
  Var pull_back(const Pullback& at, std::size_t) const override {
    return -(at.adjoint * sin(at.inputs[0]));
  }
};

struct Pow : Elementwise<Pow, Function::pow> {
  static constexpr auto label = "pow";
  static auto apply(auto base, auto exponent) { return std::pow(base, exponent); }
  Var pull_back(const Pullback& at, std::size_t input) const override {
    const Var& base = at.inputs[0];
    const Var& exponent = at.inputs[1];
    // At a base of 0 the limits of e·b^(e−1) for e = 0 and of b^e·log b are 0, not 0·∞.
    const Var one = base.tape().constant(1);
    if (input == 0)
      return at.adjoint * exponent *
             of({select(abs(base) + abs(exponent), base, one), exponent - 1});
    return at.adjoint * at.output * log(select(base, base, one));
  }
};

/// base^exponent by repeated squaring, whose derivatives of every order are exact at 0.
Var whole_power(const Var& base, unsigned exponent) {
  if (exponent == 0) return select(base, base.tape().constant(1), base.tape().constant(1));
  if (exponent == 1) return base;
  const Var even = square(whole_power(base, exponent / 2));
  return exponent % 2 == 0 ? even : even * base;
}

}  // namespace
}  // namespace detail

Var sqrt(const Var& x) { return detail::Sqrt::of({x}); }
Var exp(const Var& x) { return detail::Exp::of({x}); }
Var log(const Var& x) { return detail::Log::of({x}); }
Var sin(const Var& x) { return detail::Sin::of({x}); }
Var cos(const Var& x) { return detail::Cos::of({x}); }
Var pow(const Var& base, const Var& exponent) { return detail::Pow::of({base, exponent}); }

Var pow(const Var& base, double exponent) {
  if (exponent != std::round(exponent) || std::abs(exponent) > 64) {
    return pow(base, base.tape().constant(exponent));
  }
  const Var power = detail::whole_power(base, static_cast<unsigned>(std::abs(exponent)));
  return exponent < 0 ? 1 / power : power;
}

}  // namespace sympnet
