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

  Cells lower(Builder& builder, std::span<const Shape>, std::vector<Cells> inputs) const override {
    return builder.outer(inputs[0], inputs[1]);
  }
};

}  // namespace
}  // namespace detail

Var outer(const Var& a, const Var& b) { return record(std::make_shared<detail::Outer>(), {a, b}); }

}  // namespace sympnet
