#include "ops/elementwise.hpp"

namespace sympnet {
namespace detail {
namespace {

struct Less : Elementwise<Less, Function::less> {
  static constexpr auto label = "less";
  Var pull_back(const Pullback&, std::size_t) const override { return {}; }
};

struct LessEqual : Elementwise<LessEqual, Function::less_equal> {
  static constexpr auto label = "less_equal";
  Var pull_back(const Pullback&, std::size_t) const override { return {}; }
};

struct Select : Elementwise<Select, Function::select> {
  static constexpr auto label = "select";

  /// A branch that the condition tests, as in a ReLU, is no mask for missing data.
  Use use_of(std::span<const Var> inputs, std::size_t input) const override {
    const std::span<const NodeId> tested = Graph::node(inputs[0]).inputs;
    return std::ranges::count(tested, Graph::id(inputs[input])) > 0 ? Use::part : Use::branch;
  }

  Var pull_back(const Pullback& at, std::size_t input) const override {
    if (input == 0) return {};
    const Var zero = at.adjoint.tape().constant(0);
    return input == 1 ? of({at.inputs[0], at.adjoint, zero}) : of({at.inputs[0], zero, at.adjoint});
  }
};

/// Passes on a NaN.
struct Maximum : Elementwise<Maximum, Function::maximum> {
  static constexpr auto label = "maximum";
  Use use_of(std::span<const Var>, std::size_t) const override { return Use::part; }
  Var pull_back(const Pullback& at, std::size_t input) const override {
    const Var &own = at.inputs[input], &other = at.inputs[1 - input];
    return select(own < other, 0.0, at.adjoint * select(other < own, 1.0, 0.5));
  }
};

struct Floor : Elementwise<Floor, Function::floor> {
  static constexpr auto label = "floor";
  Var pull_back(const Pullback&, std::size_t) const override { return {}; }
};

}  // namespace
}  // namespace detail

Var operator<(const Var& a, const Var& b) { return detail::Less::of({a, b}); }
Var operator<=(const Var& a, const Var& b) { return detail::LessEqual::of({a, b}); }
Var select(const Var& condition, const Var& a, const Var& b) {
  return detail::Select::of({condition, a, b});
}

Var select(const Var& condition, const Var& a, double b) {
  return select(condition, a, a.tape().constant(b));
}
Var select(const Var& condition, double a, const Var& b) {
  return select(condition, b.tape().constant(a), b);
}
Var select(const Var& condition, double a, double b) {
  return select(condition, condition.tape().constant(a), b);
}

Var maximum(const Var& a, const Var& b) { return detail::Maximum::of({a, b}); }
Var minimum(const Var& a, const Var& b) { return -maximum(-a, -b); }
Var abs(const Var& x) { return maximum(x, -x); }
Var floor(const Var& x) { return detail::Floor::of({x}); }

}  // namespace sympnet
