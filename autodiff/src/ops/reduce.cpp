#include <sympnet/autodiff/detail/graph_tools.hpp>

#include "ops/builtin.hpp"

namespace sympnet {
namespace detail {
namespace {

/// The adjoint of broadcasting.
struct SumTo : KernelOp<SumTo, BuiltinOp> {
  explicit SumTo(Shape shape) : target(std::move(shape)) {}
  std::string name() const override { return "sum"; }
  Shape shape(std::span<const Shape>) const override { return target; }

  template <class T>
  void kernel(const Operands<T>& x) const {
    std::ranges::fill(x.output, T{0});
    auto in = x.inputs[0].begin();
    for (const std::size_t entry : broadcast_sources(target, x.shapes[0])) x.output[entry] += *in++;
  }

  Var pull_back(const Pullback& at, std::size_t) const override {
    return broadcast(at.adjoint, at.inputs[0].shape());
  }

  /// A matrix with one row of terms for each sum, times a vector of ones.
  Cells lower(Builder& builder, std::span<const Shape> shapes, CellViews inputs) const override {
    const std::size_t terms = inputs[0].size() / element_count(target);
    if (terms == 1) return {inputs[0].begin(), inputs[0].end()};
    Cells matrix(inputs[0].size());
    std::vector<std::size_t> filled(element_count(target));
    auto in = inputs[0].begin();
    for (const std::size_t row : broadcast_sources(target, shapes[0])) {
      matrix[row * terms + filled[row]++] = *in++;
    }
    return builder.matvec(matrix, builder.constant(std::vector(terms, 1.0)));
  }

  Shape target;
};

}  // namespace

Var sum_to(const Var& x, const Shape& shape) { return record(std::make_shared<SumTo>(shape), {x}); }

}  // namespace detail

Var sum(const Var& x) { return detail::sum_to(x, {}); }

Var sum(const Var& x, std::size_t axis) {
  Shape shape = x.shape();
  detail::require_axis(shape, axis, "sum");
  shape[axis] = 1;
  const Var sums = detail::sum_to(x, shape);
  shape.erase(shape.begin() + axis);
  return reshape(sums, shape);
}

Var mean(const Var& x) { return sum(x) * (1.0 / static_cast<double>(x.size())); }

Var mean(const Var& x, std::size_t axis) {
  const Var sums = sum(x, axis);
  return sums * (1.0 / static_cast<double>(x.shape()[axis]));
}

Var max(const Var& x) {
  if (x.size() == 0) detail::fail("max: shape {} has no entries", to_string(x.shape()));
  Var rest = reshape(x, {x.size()});
  for (std::size_t n = x.size(); n > 1; n = (n + 1) / 2) {
    rest = maximum(slice(rest, 0, (n + 1) / 2), slice(rest, n / 2, n));
  }
  const Var top = reshape(rest, {}), tied = x >= top;
  return detail::with_gradient_of(top, sum(select(tied, x, 0.0)) / sum(tied));
}

Var min(const Var& x) { return -max(-x); }

}  // namespace sympnet
