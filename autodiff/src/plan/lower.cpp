#include "plan/lower.hpp"

#include "ops/builtin.hpp"
#include "plan/simplify.hpp"

namespace sympnet::detail {
namespace {

void require_distinct_leaves(const std::vector<Var>& inputs) {
  std::vector<NodeId> ids;
  for (const Var& input : inputs) {
    const Node& node = Graph::node(input);
    if (node.op || node.constant) {
      fail("Plan: input {} must come from Tape::variable, samples, input or sample_input",
           ids.size());
    }
    if (std::ranges::count(ids, Graph::id(input)) != 0) {
      fail("Plan: input {} is listed twice", ids.size());
    }
    ids.push_back(Graph::id(input));
  }
}

Cells lower_node(Builder& builder, const Graph& graph, NodeId id, std::vector<Cells> inputs) {
  const Node& node = graph[id];
  if (const BuiltinOp* builtin = as_builtin(node.op.get())) {
    return builtin->lower(builder, graph.input_shapes(id), std::move(inputs));
  }
  if (node.op) return builder.custom(node.op, graph.input_shapes(id), std::move(inputs));
  if (node.per_sample || node.data.empty()) {
    fail("Plan: the outputs need a{} leaf of shape {} that is not among the inputs",
         node.per_sample ? " per-sample" : "", to_string(node.shape));
  }
  return builder.constant(node.data);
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
    std::vector<Cells> operands;
    for (const NodeId input : graph[id].inputs) {
      operands.push_back(--uses[input] == 0 ? std::move(cells[input]) : cells[input]);
    }
    cells[id] = lower_node(builder, graph, id, std::move(operands));
  }
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    builder.output(cells[Graph::id(roots[i])], outputs[i].per_sample());
  }
  Program program = builder.finish();
  fuse(program);
  return program;
}

}  // namespace sympnet::detail
