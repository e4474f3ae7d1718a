#pragma once

#include <cmath>

#include "ops/builtin.hpp"

namespace sympnet::detail {

/// An op on inputs of one shape. `Derived` gives `label`, `static T apply(T...)` and the rule;
/// `function` is its vector kernel.
template <class Derived, Function function>
class Elementwise : public KernelOp<Derived, BuiltinOp> {
 public:
  /// Records the op, broadcasting the inputs first.
  static Var of(std::vector<Var> inputs) {
    return record(std::make_shared<Derived>(),
                  broadcast_together(std::move(inputs), Derived::label));
  }

  std::string name() const final { return Derived::label; }
  Shape shape(std::span<const Shape> inputs) const final { return inputs[0]; }

  template <class T>
  void kernel(const Operands<T>& x) const {
    for (std::size_t i = 0; i < x.output.size(); ++i) {
      if constexpr (arity(function) == 1) {
        x.output[i] = Derived::apply(x.inputs[0][i]);
      } else if constexpr (arity(function) == 2) {
        x.output[i] = Derived::apply(x.inputs[0][i], x.inputs[1][i]);
      } else {
        x.output[i] = Derived::apply(x.inputs[0][i], x.inputs[1][i], x.inputs[2][i]);
      }
    }
  }

  Cells lower(Builder& builder, std::span<const Shape>, std::vector<Cells> inputs) const final {
    return builder.map(function, std::move(inputs));
  }
};

}  // namespace sympnet::detail
