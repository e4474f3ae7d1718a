#include "plan/lower.hpp"

#include <set>

#include "ops/builtin.hpp"
#include "plan/simplify.hpp"

namespace sympnet::detail {
namespace {

void require_distinct_leaves(const std::vector<Var>& inputs) {
  std::set<NodeId> ids;
  for (const Var& input : inputs) {
    const Node& node = Graph::node(input);
    if (node.op || node.constant) {
      fail("Plan: input {} must come from Tape::variable, samples, input or sample_input",
           ids.size());
    }
    if (!ids.insert(Graph::id(input)).second) fail("Plan: input {} is listed twice", ids.size());
  }
}

/// `source` owns the user's ops.
Cells lower_node(Builder& builder, const Graph& graph, NodeId id, CellViews inputs,
                 const Graph& source) {
  const Node& node = graph[id];
  const std::size_t size = element_count(graph.shape(id));
  if (size == 0) return {};
  if (const BuiltinOp* builtin = as_builtin(node)) {
    // What a built-in op makes of no entries is an empty sum.
    if (std::ranges::all_of(inputs, [](auto input) { return input.empty(); })) return Cells(size);
    SmallVector<Shape, 3> shapes;
    for (const NodeId input : node.inputs) shapes.push_back(graph.shape(input));
    return builtin->lower(builder, shapes, inputs);
  }
  if (node.op)
    return builder.custom(source.kept(node.op), graph.input_shapes(id), copies_of(inputs));
  if (node.per_sample || graph.data(id).empty()) {
    fail("Plan: the outputs need a{} leaf of shape {} that is not among the inputs",
         node.per_sample ? " per-sample" : "", to_string(graph.shape(id)));
  }
  return builder.constant(graph.data(id));
}

}  // namespace

Program lower(const std::vector<Var>& inputs, const std::vector<Var>& outputs, OuterShape outer) {
  if (outputs.empty()) fail("Plan: needs at least one output");
  require_distinct_leaves(inputs);
  Tape tape;
  const std::vector<Var> roots = simplify_for_replay(outputs, inputs, tape);
  const Graph& graph = Graph::of(roots[0]);
  std::vector<std::uint32_t> uses = graph.use_counts(roots);
  std::vector<Cells> cells(uses.size());

  Builder builder(outer);
  for (const Var& input : std::span(roots).subspan(outputs.size())) {
    cells[Graph::id(input)] = builder.input(input.size(), input.per_sample());
  }
  for (NodeId id = 0; id < uses.size(); ++id) {
    if (uses[id] == 0 || !cells[id].empty()) continue;
    SmallVector<std::span<const Cell>, 3> operands;
    for (const NodeId input : graph[id].inputs) operands.push_back(cells[input]);
    cells[id] = lower_node(builder, graph, id, operands, Graph::of(outputs[0]));
    for (const NodeId input : graph[id].inputs) {
      if (--uses[input] == 0) cells[input] = {};
    }
  }
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    builder.output(cells[Graph::id(roots[i])], outputs[i].per_sample());
  }
  Program program = builder.finish();
  fuse(program);
  return program;
}

}  // namespace sympnet::detail
