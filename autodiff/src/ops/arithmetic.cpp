#include "ops/elementwise.hpp"

namespace sympnet {
namespace detail {
namespace {

struct Negate : Elementwise<Negate, Function::negate> {
  static constexpr auto label = "negate";
  Var pull_back(const Pullback& at, std::size_t) const override { return -at.adjoint; }
  Var rewrite(const Rewriting& at) const override {
    const std::vector<Var> inner = inputs_if(at.inputs[0], label);
    return inner.empty() ? Var() : inner[0];
  }
};

struct Add : Elementwise<Add, Function::add> {
  static constexpr auto label = "add";
  Var pull_back(const Pullback& at, std::size_t) const override { return at.adjoint; }
};

struct Subtract : Elementwise<Subtract, Function::subtract> {
  static constexpr auto label = "subtract";
  Var pull_back(const Pullback& at, std::size_t input) const override {
    return input == 0 ? at.adjoint : -at.adjoint;
  }
};

struct Multiply : Elementwise<Multiply, Function::multiply> {
  static constexpr auto label = "multiply";
  Var pull_back(const Pullback& at, std::size_t input) const override {
    return at.adjoint * at.inputs[1 - input];
  }
  Var rewrite(const Rewriting& at) const override {
    if (is_constant(at.inputs[0], 1)) return at.inputs[1];
    return is_constant(at.inputs[1], 1) ? at.inputs[0] : Var();
  }
};

struct Divide : Elementwise<Divide, Function::divide> {
  static constexpr auto label = "divide";
  bool singular(std::span<const Var> inputs) const override {
    return !is_nonzero_constant(inputs[1]);
  }
  Var pull_back(const Pullback& at, std::size_t input) const override {
    const Var by_numerator = at.adjoint / at.inputs[1];
    return input == 0 ? by_numerator : -(by_numerator * at.output);
  }
};

}  // namespace
}  // namespace detail

Var operator-(const Var& x) { return detail::Negate::of({x}); }
Var operator+(const Var& a, const Var& b) { return detail::Add::of({a, b}); }
Var operator-(const Var& a, const Var& b) { return detail::Subtract::of({a, b}); }
Var operator*(const Var& a, const Var& b) { return detail::Multiply::of({a, b}); }
Var operator/(const Var& a, const Var& b) { return detail::Divide::of({a, b}); }
Var square(const Var& x) {
  // A length has no slope at the origin, but its square is smooth there.
  const std::vector<Var> sum_of_squares = detail::inputs_if(x, "norm");
  return sum_of_squares.empty() ? x * x : sum_of_squares[0];
}

}  // namespace sympnet
