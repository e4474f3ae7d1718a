#include "ops/builtin.hpp"

namespace sympnet {
namespace detail {
namespace {

struct Outer : KernelOp<Outer, BuiltinOp> {
  std::string name() const override { return "outer"; }

  Shape shape(std::span<const Shape> inputs) const override {
    if (inputs[0].size() != 1 || inputs[1].size() != 1) {
      fail("outer: needs two vectors, got shapes {} and {}", to_string(inputs[0]),
           to_string(inputs[1]));
    }
    return {inputs[0][0], inputs[1][0]};
  }

  template <class T>
  void kernel(const Operands<T>& x) const {
    auto out = x.output.begin();
    for (const T a : x.inputs[0]) {
      for (const T b : x.inputs[1]) *out++ = a * b;
    }
  }

  Var pull_back(const Pullback& at, std::size_t input) const override {
    return input == 0 ? matmul(at.adjoint, at.inputs[1]) : matmul(at.inputs[0], at.adjoint);
  }

  Var pull_back_used(const Pullback& at, std::size_t input) const override {
    Pullback used = at;
    Var& other = used.inputs[1 - input];
    other =
        drop_unused_factor(input == 0 ? at.adjoint : transpose(at.adjoint), other, other.shape());
    return pull_back(used, input);
  }

  Cells lower(Builder& builder, std::span<const Shape>, CellViews inputs) const override {
    const CellLists factors = copies_of(inputs);
    return builder.outer(factors[0], factors[1]);
  }
};

}  // namespace
}  // namespace detail

Var outer(const Var& a, const Var& b) {
  return detail::record_builtin(detail::the<detail::Outer>(), {a, b});
}

}  // namespace sympnet
