#include <set>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/autodiff/detail/operation_count.hpp>

#include "graph/loop_op.hpp"
#include "ops/builtin.hpp"

namespace sympnet::detail {
namespace {

double operations_of(const Graph& graph, NodeId id) {
  const Node node = graph[id];
  static const std::set<std::string> plain{"add", "subtract", "multiply", "negate", "outer"};
  const std::string name = node.op->name();
  const auto size = static_cast<double>(element_count(graph.shape(id)));
  if (node.builtin && as_builtin(node)->only_moves()) return 0;
  if (plain.contains(name)) return size;
  if (const auto* loop = dynamic_cast<const LoopOp*>(node.op)) return loop->operations();
  const Shape first = graph.input_shapes(id).front();
  if (name == "sum") return static_cast<double>(element_count(first));
  if (name == "matmul") return size * static_cast<double>(first.back()) / 2;
  return 8 * size;
}

}  // namespace

OperationCount count_operations(const Var& value) {
  const std::vector<Var> roots = simplify({value});
  const Graph& graph = Graph::of(value);
  const std::vector<std::uint32_t> uses = graph.use_counts(roots);
  OperationCount count;
  for (NodeId id = 0; id < uses.size(); ++id) {
    if (uses[id] == 0 || !graph[id].op || !graph[id].per_sample) continue;
    count.operations += operations_of(graph, id);
    ++count.nodes;
  }
  return count;
}

}  // namespace sympnet::detail
