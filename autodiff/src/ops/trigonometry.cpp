#include "ops/elementwise.hpp"

namespace sympnet {
namespace detail {
namespace {

struct Sin : Elementwise<Sin, Function::sin> {
  static constexpr auto label = "sin";
  Var pull_back(const Pullback& at, std::size_t) const override {
    return at.adjoint * cos(at.inputs[0]);
  }
};

struct Cos : Elementwise<Cos, Function::cos> {
  static constexpr auto label = "cos";
  Var pull_back(const Pullback& at, std::size_t) const override {
    return -(at.adjoint * sin(at.inputs[0]));
  }
};

struct Tan : Elementwise<Tan, Function::tan> {
  static constexpr auto label = "tan";
  Var pull_back(const Pullback& at, std::size_t) const override {
    return at.adjoint * (1 + square(at.output));
  }
};

/// √(1 − x²), which keeps its precision near ±1.
Var cosine_of_asin(const Var& x) { return sqrt((1 - x) * (1 + x)); }

struct Asin : Elementwise<Asin, Function::asin> {
  static constexpr auto label = "asin";
  Var pull_back(const Pullback& at, std::size_t) const override {
    return at.adjoint / cosine_of_asin(at.inputs[0]);
  }
};

struct Acos : Elementwise<Acos, Function::acos> {
  static constexpr auto label = "acos";
  Var pull_back(const Pullback& at, std::size_t) const override {
    return -at.adjoint / cosine_of_asin(at.inputs[0]);
  }
};

struct Atan2 : Elementwise<Atan2, Function::atan2> {
  static constexpr auto label = "atan2";

  /// (x, −y)/(x² + y²), scaled so that the squares stay in range, and 0 at the origin.
  Var pull_back(const Pullback& at, std::size_t input) const override {
    const Var size = stop_gradient(maximum(abs(at.inputs[0]), abs(at.inputs[1])));
    const Var unit = select(size, size, 1.0);
    const Var y = at.inputs[0] / unit, x = at.inputs[1] / unit;
    return at.adjoint * (input == 0 ? x : -y) / select(size, square(x) + square(y), INFINITY) /
           unit;
  }
};

struct Atan : Elementwise<Atan, Function::atan> {
  static constexpr auto label = "atan";
  Var pull_back(const Pullback& at, std::size_t) const override {
    return at.adjoint / (1 + square(at.inputs[0]));
  }
};

}  // namespace
}  // namespace detail

Var sin(const Var& x) { return detail::Sin::of({x}); }
Var cos(const Var& x) { return detail::Cos::of({x}); }
Var tan(const Var& x) { return detail::Tan::of({x}); }
Var asin(const Var& x) { return detail::Asin::of({x}); }
Var acos(const Var& x) { return detail::Acos::of({x}); }
Var atan(const Var& x) { return detail::Atan::of({x}); }
Var atan2(const Var& y, const Var& x) { return detail::Atan2::of({y, x}); }

}  // namespace sympnet
