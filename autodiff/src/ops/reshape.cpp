#include "ops/builtin.hpp"

namespace sympnet {
namespace detail {
namespace {

struct Reshape : Rearrangement<Reshape> {
  explicit Reshape(Shape shape) : target(std::move(shape)) {}
  std::string name() const override { return "reshape"; }

  Shape shape(std::span<const Shape> inputs) const override {
    if (element_count(inputs[0]) != element_count(target)) {
      fail("reshape: shape {} does not fit {}", to_string(inputs[0]), to_string(target));
    }
    return target;
  }

  void kernel(const auto& x) const { std::ranges::copy(x.inputs[0], x.output.begin()); }

  Var pull_back(const Pullback& at, std::size_t) const override {
    return reshape(at.adjoint, at.inputs[0].shape());
  }

  Shape target;
};

}  // namespace
}  // namespace detail

Var reshape(const Var& x, const Shape& shape) {
  return x.shape() == shape ? x : record(std::make_shared<detail::Reshape>(shape), {x});
}

}  // namespace sympnet
