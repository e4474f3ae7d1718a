#pragma once

#include <array>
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

/// How much of a value a result may leave unused. An unused entry has the adjoint 0.
enum class Use : std::uint8_t {
  whole,
  part,    // Unused entries may be infinite or NaN if the value is singular.
  branch,  // They may be so in any case, as where a select masks missing data.
};

/// An op that the plan compiler can see through.
class BuiltinOp : public Op {
 public:
  /// Ops with the same type, attributes, inputs and shape compute the same value.
  virtual std::array<std::size_t, 3> attributes() const { return {}; }

  virtual bool per_sample(bool any_input_is) const { return any_input_is; }

  /// Whether each entry of its value is an entry of an input.
  virtual bool only_moves() const { return false; }

  /// Whether ordinary inputs can make its value or its slopes infinite or NaN.
  virtual bool singular(std::span<const Var>) const { return false; }

  /// How much of an input its own value leaves unused.
  virtual Use use_of(std::span<const Var>, std::size_t) const { return Use::whole; }

  /// As pull_back, but an entry whose adjoint is 0 adds nothing, whatever its slope.
  virtual Var pull_back_used(const Pullback& at, std::size_t input) const {
    return pull_back(at, input);
  }

  /// A cheaper way to the same value, or an empty Var.
  virtual Var rewrite(const Rewriting&) const { return {}; }

  /// Emits the plan instructions and says where each entry of the result is.
  virtual Cells lower(Builder& builder, std::span<const Shape> shapes, CellViews inputs) const = 0;
};

inline const BuiltinOp* as_builtin(const Node& node) {
  return node.builtin ? static_cast<const BuiltinOp*>(node.op) : nullptr;
}

/// The one instance of an op without attributes.
template <class Stateless>
const Stateless& the() {
  static const Stateless op;
  return op;
}

/// Records an op that outlives the graph. `builtin` is `op`, or null for a user's.
Var record_on(Graph& graph, const Op& op, const BuiltinOp* builtin, const std::vector<Var>& inputs);
Var record_builtin(const BuiltinOp& op, const std::vector<Var>& inputs);

inline bool sums_samples(const Node& node) {
  const BuiltinOp* builtin = as_builtin(node);
  return builtin != nullptr && !builtin->per_sample(true);
}

/// An op that only moves entries. Run on cells instead of numbers, its kernel is its lowering, so
/// it costs nothing in a plan.
template <class Derived>
class Rearrangement : public KernelOp<Derived, BuiltinOp> {
 public:
  bool only_moves() const final { return true; }

  Cells lower(Builder&, std::span<const Shape> shapes, CellViews inputs) const final {
    Cells result(element_count(this->shape(shapes)));
    static_cast<const Derived&>(*this).kernel(Operands<Cell>{shapes, inputs, result});
    return result;
  }
};

/// The inputs of `value` if the built-in op `name` made it, or else none.
std::vector<Var> inputs_if(const Var& value, std::string_view name);

/// Whether `value` is a constant whose entries all equal `number`.
bool is_constant(const Var& value, double number);
bool is_nonzero_constant(const Var& value);

/// `x` as a per-sample value.
Var spread(const Var& x);

/// Σ over the samples of Σ terms. One node, so that a plan needs one accumulator for all terms.
Var sum_samples_of(const std::vector<Var>& terms);

/// `x`, with 0 for the entries that are not finite and whose `adjoint` is 0.
Var drop_unused(const Var& adjoint, const Var& x);

/// The same for a factor of a matrix product. An entry is unused if all of `adjoint` that it feeds
/// is 0; summing `adjoint` to the shape `kept` gathers those parts.
Var drop_unused_factor(const Var& adjoint, const Var& factor, const Shape& kept);

/// The adjoint of the entries from `begin` on along `axis`.
struct SliceAdjoint {
  std::size_t axis, begin;
  Var adjoint;
};

/// Nothing unless `node` is a slice.
std::optional<SliceAdjoint> slice_adjoint(const Node& node, const Var& adjoint);

/// The sum of `parts`, each padded with zeros to `shape`. Parts that do not overlap share a
/// padding.
Var sum_padded(const std::vector<SliceAdjoint>& parts, const Shape& shape);

/// Sums away the axes along which `shape` broadcasts to the shape of `x`.
Var sum_to(const Var& x, const Shape& shape);

/// The shape that `a` and `b` both broadcast to, if there is one.
std::optional<Shape> common_shape(Shape a, Shape b);

/// For each entry of an array of shape `to`, the entry of one of shape `from` that broadcasts
/// there.
std::vector<std::size_t> broadcast_sources(const Shape& from, const Shape& to);

/// How far apart the entries along each axis lie.
std::vector<std::size_t> strides_of(const Shape& shape);

/// The value of `shape` whose entry (i, j, …) is entry i·strides[0] + j·strides[1] + … of `x`.
Var strided(const Var& x, const Shape& shape, const std::vector<std::size_t>& strides);

/// A⁻¹·b for a square A and a matrix b, with no check of their shapes.
Var eliminate(const Var& a, const Var& b);

/// `values`, broadcast to their common shape.
std::vector<Var> broadcast_together(std::vector<Var> values, std::string_view caller);

void require_axis(const Shape& shape, std::size_t axis, std::string_view caller);

}  // namespace sympnet::detail
