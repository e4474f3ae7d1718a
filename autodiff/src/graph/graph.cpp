#include "graph/graph.hpp"

#include <sympnet/autodiff/detail/fail.hpp>

namespace sympnet::detail {

Graph& Graph::of(const Var& var) {
  if (!var) fail("this Var is empty: it was never recorded on a tape");
  const auto graph = var.graph_.lock();
  if (!graph) fail("this Var has outlived its Tape");
  return *graph;
}

Graph& Graph::of(const std::vector<Var>& vars, std::string_view caller) {
  if (vars.empty()) fail("{}: needs at least one Var", caller);
  Graph& graph = of(vars.front());
  for (const Var& var : vars) {
    if (&of(var) != &graph) fail("{}: the Vars are on different tapes", caller);
  }
  return graph;
}

Var Graph::add(Node node) {
  if (element_count(node.shape) == 0) {
    fail("{}: shape {} has no entries", node.op ? node.op->name() : "Tape", to_string(node.shape));
  }
  nodes_.push_back(std::move(node));
  return var(nodes_.size() - 1);
}

Var Graph::var(NodeId id) {
  Var var;
  var.graph_ = weak_from_this();
  var.id_ = id;
  return var;
}

std::vector<Var> Graph::inputs(NodeId id) {
  std::vector<Var> vars;
  for (const NodeId input : nodes_[id].inputs) vars.push_back(var(input));
  return vars;
}

std::vector<Shape> Graph::input_shapes(NodeId id) const {
  std::vector<Shape> shapes;
  for (const NodeId input : nodes_[id].inputs) shapes.push_back(nodes_[input].shape);
  return shapes;
}

std::vector<std::uint32_t> Graph::use_counts(const std::vector<Var>& roots) const {
  NodeId last = 0;
  for (const Var& root : roots) last = std::max(last, id(root));
  std::vector<std::uint32_t> uses(last + 1);
  for (const Var& root : roots) ++uses[id(root)];
  for (NodeId n = last + 1; n-- > 0;) {
    if (uses[n] == 0) continue;
    for (const NodeId input : nodes_[n].inputs) ++uses[input];
  }
  return uses;
}

}  // namespace sympnet::detail
