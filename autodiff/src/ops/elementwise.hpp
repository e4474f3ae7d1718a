#pragma once

#include "ops/builtin.hpp"

namespace sympnet::detail {

/// An op on inputs of one shape. `Derived` gives `label` and the rule. `function` is its row of the
/// table, which may ignore the last of the `count` inputs.
template <class Derived, Function function, std::size_t count = arity(function)>
class Elementwise : public KernelOp<Derived, BuiltinOp> {
 public:
  /// Records the op, broadcasting the inputs first.
  static Var of(std::vector<Var> inputs) {
    return record_builtin(the<Derived>(), broadcast_together(std::move(inputs), Derived::label));
  }

  std::string name() const final { return Derived::label; }
  Shape shape(std::span<const Shape> inputs) const final { return inputs[0]; }
  bool singular(std::span<const Var>) const override { return is_singular(function); }

  /// For evaluation op by op, which `Derived` may make more precise than a plan is.
  static auto apply(auto... x) { return sympnet_formulas::evaluate<function>(x...); }

  template <class T>
  void kernel(const Operands<T>& x) const {
    for (std::size_t i = 0; i < x.output.size(); ++i) {
      if constexpr (count == 1) {
        x.output[i] = Derived::apply(x.inputs[0][i]);
      } else if constexpr (count == 2) {
        x.output[i] = Derived::apply(x.inputs[0][i], x.inputs[1][i]);
      } else {
        x.output[i] = Derived::apply(x.inputs[0][i], x.inputs[1][i], x.inputs[2][i]);
      }
    }
  }

  Var pull_back_used(const Pullback& at, std::size_t input) const final {
    const Var term = this->pull_back(at, input);
    return term && !only_routes(function) ? drop_unused(at.adjoint, term) : term;
  }

  Cells lower(Builder& builder, std::span<const Shape>, CellViews inputs) const override {
    return builder.map(function, copies_of(inputs.first(arity(function))));
  }
};

}  // namespace sympnet::detail
