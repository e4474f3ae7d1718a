#include "ops/builtin.hpp"

namespace sympnet::detail {
namespace {

/// Those of a constant, or of the constant that `value` broadcasts, or else none.
std::span<const double> constant_entries(const Var& value) {
  const Graph& graph = Graph::of(value);
  NodeId id = Graph::id(value);
  if (graph[id].builtin && graph[id].inputs.size() == 1 && graph[id].op->name() == "broadcast") {
    id = graph[id].inputs[0];
  }
  return graph[id].constant ? graph.data(id) : std::span<const double>();
}

}  // namespace

Var record_on(Graph& graph, const Op& op, const BuiltinOp* builtin,
              const std::vector<Var>& inputs) {
  Node node{.op = &op, .builtin = builtin != nullptr};
  node.singular = builtin == nullptr || builtin->singular(inputs);
  NodeIds ids;
  SmallVector<Shape, 3> shapes;
  for (const Var& input : inputs) {
    const NodeId id = Graph::id(input);
    ids.push_back(id);
    shapes.push_back(graph.shape(id));
    node.per_sample |= graph[id].per_sample;
    node.singular |= graph[id].singular;
  }
  if (builtin != nullptr) node.per_sample = builtin->per_sample(node.per_sample);
  node.inputs = ids;
  return graph.var(graph.add(node, op.shape(shapes)));
}

Var record_builtin(const BuiltinOp& op, const std::vector<Var>& inputs) {
  return record_on(Graph::of(inputs, op.name()), op, &op, inputs);
}

std::vector<Var> inputs_if(const Var& value, std::string_view name) {
  const BuiltinOp* op = as_builtin(Graph::node(value));
  if (op == nullptr || op->name() != name) return {};
  return Graph::of(value).inputs(Graph::id(value));
}

bool is_constant(const Var& value, double number) {
  const std::span<const double> entries = constant_entries(value);
  return !entries.empty() && std::ranges::all_of(entries, [&](double x) { return x == number; });
}

bool is_nonzero_constant(const Var& value) {
  const std::span<const double> entries = constant_entries(value);
  return !entries.empty() && std::ranges::count(entries, 0.0) == 0;
}

void require_axis(const Shape& shape, std::size_t axis, std::string_view caller) {
  if (axis >= shape.size()) fail("{}: shape {} has no axis {}", caller, to_string(shape), axis);
}

}  // namespace sympnet::detail
