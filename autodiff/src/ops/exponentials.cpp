#include "ops/elementwise.hpp"

namespace sympnet {
namespace detail {
namespace {

struct Exp : Elementwise<Exp, Function::exp> {
  static constexpr auto label = "exp";
  Var pull_back(const Pullback& at, std::size_t) const override { return at.adjoint * at.output; }
};

struct Expm1 : Elementwise<Expm1, Function::expm1> {
  static constexpr auto label = "expm1";
  Var pull_back(const Pullback& at, std::size_t) const override {
    return at.adjoint * exp(at.inputs[0]);
  }
};

struct Log : Elementwise<Log, Function::log> {
  static constexpr auto label = "log";
  Var pull_back(const Pullback& at, std::size_t) const override {
    return at.adjoint / at.inputs[0];
  }
};

struct Log1p : Elementwise<Log1p, Function::log1p> {
  static constexpr auto label = "log1p";
  Var pull_back(const Pullback& at, std::size_t) const override {
    return at.adjoint / (1 + at.inputs[0]);
  }
};

struct Sinh : Elementwise<Sinh, Function::sinh> {
  static constexpr auto label = "sinh";
  Var pull_back(const Pullback& at, std::size_t) const override {
    return at.adjoint * cosh(at.inputs[0]);
  }
};

struct Cosh : Elementwise<Cosh, Function::cosh> {
  static constexpr auto label = "cosh";
  Var pull_back(const Pullback& at, std::size_t) const override {
    return at.adjoint * sinh(at.inputs[0]);
  }
};

}  // namespace
}  // namespace detail

Var exp(const Var& x) { return detail::Exp::of({x}); }
Var expm1(const Var& x) { return detail::Expm1::of({x}); }
Var log(const Var& x) { return detail::Log::of({x}); }
Var log1p(const Var& x) { return detail::Log1p::of({x}); }
Var sinh(const Var& x) { return detail::Sinh::of({x}); }
Var cosh(const Var& x) { return detail::Cosh::of({x}); }

}  // namespace sympnet
