#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/ops.hpp>

#include "graph/graph.hpp"
#include "ops/builtin.hpp"

namespace sympnet {

using detail::fail;
using detail::Graph;

namespace {

Var leaf_on(Graph& graph, const detail::Node& node, const Shape& shape,
            std::span<const double> data = {}) {
  return graph.var(graph.add_leaf(node, shape, data));
}

}  // namespace

Tape& Var::tape() const { return Graph::of(*this).tape(); }
Shape Var::shape() const { return Graph::of(*this).shape(id_); }
std::size_t Var::size() const { return element_count(Graph::of(*this).shape(id_)); }
bool Var::per_sample() const { return Graph::node(*this).per_sample; }
Array Var::value() const { return std::move(evaluate({*this}).front()); }

double Var::item() const {
  if (per_sample()) fail("item: the value is per-sample; use value()");
  if (size() != 1) fail("item: shape {} has more than one entry", to_string(shape()));
  return *value().data();
}

Var Var::operator[](std::size_t index) const {
  const Var entry = slice(*this, index, index + 1);
  const Shape sliced = entry.shape();
  return reshape(entry, {sliced.begin() + 1, sliced.end()});
}

Tape::Tape() : graph_(std::make_shared<Graph>(*this)) {}
Tape::~Tape() = default;

Var Tape::variable(const Array& value) {
  return leaf_on(*graph_, {}, shape_of(value), {value.data(), value.size()});
}

Var Tape::samples(const Array& values) {
  const Shape shape = shape_of(values);
  if (shape.empty() || shape[0] == 0) fail("samples: shape {} has no samples", to_string(shape));
  if (graph_->samples != 0 && graph_->samples != shape[0]) {
    fail("samples: got {} samples, but this tape already holds {}", shape[0], graph_->samples);
  }
  Var leaf = leaf_on(*graph_, {.per_sample = true}, {shape.begin() + 1, shape.end()},
                     {values.data(), values.size()});
  graph_->samples = shape[0];
  return leaf;
}

Var Tape::input(const Shape& shape) { return leaf_on(*graph_, {}, shape); }
Var Tape::sample_input(const Shape& shape) { return leaf_on(*graph_, {.per_sample = true}, shape); }

Var Tape::constant(const Array& value) {
  return leaf_on(*graph_, {.constant = true}, shape_of(value), {value.data(), value.size()});
}

Var Tape::constant(double value) { return leaf_on(*graph_, {.constant = true}, {}, {&value, 1}); }

std::size_t Tape::size() const { return graph_->size(); }

Var record(std::shared_ptr<const Op> op, const std::vector<Var>& inputs) {
  if (!op) fail("record: the op is null");
  Graph& graph = Graph::of(inputs, op->name());
  const auto* builtin = dynamic_cast<const detail::BuiltinOp*>(op.get());
  return detail::record_on(graph, *graph.keep(std::move(op)), builtin, inputs);
}

}  // namespace sympnet
