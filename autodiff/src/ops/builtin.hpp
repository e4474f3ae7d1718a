#pragma once

#include <functional>
#include <optional>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/ops.hpp>

#include "graph/graph.hpp"
#include "program/builder.hpp"

namespace sympnet::detail {

struct Rewriting {
  const std::vector<Var>& inputs;
  bool keep_gradients;
  /// Gives an earlier node equal to a newly recorded one, if there is one.
  std::function<Var(const Var&)> intern;
};

/// An op that the plan compiler can see through.
class BuiltinOp : public Op {
 public:
  /// Ops with the same name, attributes, inputs and shape compute the same value.
  virtual std::vector<std::size_t> attributes() const { return {}; }

  virtual bool per_sample(bool any_input_is) const { return any_input_is; }

  /// A cheaper way to the same value, or an empty Var.
  virtual Var rewrite(const Rewriting&) const { return {}; }

  /// Emits the plan instructions and says where each entry of the result is.
  virtual Cells lower(Builder& builder, std::span<const Shape> shapes,
                      std::vector<Cells> inputs) const = 0;
};

inline const BuiltinOp* as_builtin(const Op* op) { return dynamic_cast<const BuiltinOp*>(op); }

inline bool sums_samples(const Node& node) {
  const BuiltinOp* builtin = as_builtin(node.op.get());
  return builtin != nullptr && !builtin->per_sample(true);
}

/// An op that only moves entries. Run on cells instead of numbers, its kernel is its lowering, so
/// it costs nothing in a plan.
template <class Derived>
class Rearrangement : public KernelOp<Derived, BuiltinOp> {
 public:
  Cells lower(Builder&, std::span<const Shape> shapes, std::vector<Cells> inputs) const final {
    const std::vector<std::span<const Cell>> views(inputs.begin(), inputs.end());
    Cells result(element_count(this->shape(shapes)));
    static_cast<const Derived&>(*this).kernel(Operands<Cell>{shapes, views, result});
    return result;
  }
};

/// The inputs of `value` if the built-in op `name` made it, or else none.
std::vector<Var> inputs_if(const Var& value, std::string_view name);

/// Whether `value` is a constant whose entries all equal `number`.
bool is_constant(const Var& value, double number);

/// `x` as a per-sample value.
Var spread(const Var& x);

/// Σ over the samples of Σ terms. One node, so that a plan needs one accumulator for all terms.
Var sum_samples_of(const std::vector<Var>& terms);

/// Sums away the axes along which `shape` broadcasts to the shape of `x`.
Var sum_to(const Var& x, const Shape& shape);

/// For each entry of an array of shape `to`, the entry of one of shape `from` that broadcasts
/// there.
std::vector<std::size_t> broadcast_sources(const Shape& from, const Shape& to);

/// `values`, broadcast to their common shape.
std::vector<Var> broadcast_together(std::vector<Var> values, std::string_view caller);

void require_axis(const Shape& shape, std::size_t axis, std::string_view caller);

}  // namespace sympnet::detail
