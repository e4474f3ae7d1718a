#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/ops.hpp>

#include "graph/graph.hpp"
#include "ops/builtin.hpp"

namespace sympnet {

using detail::fail;
using detail::Graph;

Tape& Var::tape() const { return Graph::of(*this).tape(); }
Shape Var::shape() const { return Graph::node(*this).shape; }
std::size_t Var::size() const { return element_count(Graph::node(*this).shape); }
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
  return graph_->add(
      {.shape = shape_of(value), .data = {value.data(), value.data() + value.size()}});
}

Var Tape::samples(const Array& values) {
  const Shape shape = shape_of(values);
  if (shape.empty() || shape[0] == 0) fail("samples: shape {} has no samples", to_string(shape));
  if (graph_->samples != 0 && graph_->samples != shape[0]) {
    fail("samples: got {} samples, but this tape already holds {}", shape[0], graph_->samples);
  }
  Var leaf = graph_->add({.shape = {shape.begin() + 1, shape.end()},
                          .per_sample = true,
                          .data = {values.data(), values.data() + values.size()}});
  graph_->samples = shape[0];
  return leaf;
}

Var Tape::input(const Shape& shape) { return graph_->add({.shape = shape}); }
Var Tape::sample_input(const Shape& shape) {
  return graph_->add({.shape = shape, .per_sample = true});
}

Var Tape::constant(const Array& value) {
  return graph_->add({.shape = shape_of(value),
                      .constant = true,
                      .data = {value.data(), value.data() + value.size()}});
}

Var Tape::constant(double value) { return graph_->add({.constant = true, .data = {value}}); }

std::size_t Tape::size() const { return graph_->size(); }

Var record(std::shared_ptr<const Op> op, const std::vector<Var>& inputs) {
  if (!op) fail("record: the op is null");
  Graph& graph = Graph::of(inputs, op->name());
  detail::Node node;
  std::vector<Shape> shapes;
  for (const Var& input : inputs) {
    node.inputs.push_back(Graph::id(input));
    shapes.push_back(graph[node.inputs.back()].shape);
    node.per_sample |= graph[node.inputs.back()].per_sample;
  }
  node.shape = op->shape(shapes);
  if (const auto* builtin = detail::as_builtin(op.get())) {
    node.per_sample = builtin->per_sample(node.per_sample);
  }
  node.op = std::move(op);
  return graph.add(std::move(node));
}

}  // namespace sympnet
