// Ops whose value is that of their first input. They differ in where the gradient goes.

#include <sympnet/autodiff/detail/graph_tools.hpp>

#include "ops/builtin.hpp"

namespace sympnet {
namespace detail {
namespace {

struct Alias : Rearrangement<Alias> {
  Shape shape(std::span<const Shape> inputs) const override { return inputs[0]; }
  void kernel(const auto& x) const { std::ranges::copy(x.inputs[0], x.output.begin()); }
  Var pull_back(const Pullback& at, std::size_t) const override { return at.adjoint; }
  Var rewrite(const Rewriting& at) const override {
    return at.keep_gradients ? Var() : at.inputs[0];
  }
};

struct Fresh : Alias {
  std::string name() const override { return "fresh"; }
  Var rewrite(const Rewriting& at) const override { return at.inputs[0]; }
};

struct Spread : Alias {
  std::string name() const override { return "spread"; }
  bool per_sample(bool) const override { return true; }
};

struct StopGradient : Alias {
  std::string name() const override { return "stop_gradient"; }
  Var pull_back(const Pullback&, std::size_t) const override { return {}; }
};

struct WithGradientOf : Alias {
  std::string name() const override { return "with_gradient_of"; }
  Var pull_back(const Pullback& at, std::size_t input) const override {
    return input == 1 ? at.adjoint : Var();
  }
};

}  // namespace

Var fresh(const Var& x) { return record_builtin(the<Fresh>(), {x}); }

Var spread(const Var& x) { return x.per_sample() ? x : record_builtin(the<Spread>(), {x}); }

Var with_gradient_of(const Var& value, const Var& source) {
  return record_builtin(the<WithGradientOf>(), {value, source});
}

}  // namespace detail

Var stop_gradient(const Var& x) {
  return detail::record_builtin(detail::the<detail::StopGradient>(), {x});
}

}  // namespace sympnet
