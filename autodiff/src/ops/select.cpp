#include "ops/elementwise.hpp"

namespace sympnet {
namespace detail {
namespace {

struct Less : Elementwise<Less, Function::less> {
  static constexpr auto label = "less";
  static bool apply(auto a, auto b) { return a < b; }
  Var pull_back(const Pullback&, std::size_t) const override { return {}; }
};

struct LessEqual : Elementwise<LessEqual, Function::less_equal> {
  static constexpr auto label = "less_equal";
  static bool apply(auto a, auto b) { return a <= b; }
  Var pull_back(const Pullback&, std::size_t) const override { return {}; }
};

struct Select : Elementwise<Select, Function::select> {
  static constexpr auto label = "select";
  static auto apply(auto condition, auto a, auto b) { return condition != 0 ? a : b; }
  Var pull_back(const Pullback& at, std::size_t input) const override {
    if (input == 0) return {};
    const Var zero = at.adjoint.tape().constant(0);
    return input == 1 ? of({at.inputs[0], at.adjoint, zero}) : of({at.inputs[0], zero, at.adjoint});
  }
};

}  // namespace
}  // namespace detail

Var operator<(const Var& a, const Var& b) { return detail::Less::of({a, b}); }
Var operator<=(const Var& a, const Var& b) { return detail::LessEqual::of({a, b}); }
Var select(const Var& condition, const Var& a, const Var& b) {
  return detail::Select::of({condition, a, b});
}

// Neither comparison holds for a NaN, which the sum then passes on.
Var maximum(const Var& a, const Var& b) { return select(a < b, b, select(a >= b, a, a + b)); }
Var minimum(const Var& a, const Var& b) { return -maximum(-a, -b); }
Var abs(const Var& x) { return select(x < 0, -x, x); }

}  // namespace sympnet
