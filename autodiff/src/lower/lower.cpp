#include "lower/lower.hpp"

#include <set>

#include "lower/simplify.hpp"
#include "ops/builtin.hpp"

namespace sympnet::detail {
namespace {

void require_distinct_leaves(const std::vector<Var>& inputs) {
  std::set<NodeId> ids;
  for (const Var& input : inputs) {
    const Node node = Graph::node(input);
    if (node.op || node.constant) {
      fail("Plan: input {} must come from Tape::variable, samples, input or sample_input",
           ids.size());
    }
    if (!ids.insert(Graph::id(input)).second) fail("Plan: input {} is listed twice", ids.size());
  }
}

/// The shapes and cells of the nodes that are still to be read.
class LiveValues {
 public:
  struct Value {
    const Shape* shape;
    Cells cells;
    std::uint32_t uses;
  };

  explicit LiveValues(std::vector<std::uint32_t> uses) : entries_(std::move(uses)) {}

  NodeId size() const { return entries_.size(); }

  /// For a node that has not been put yet.
  bool is_needed(NodeId id) const { return entries_[id] != 0; }

  void put(NodeId id, const Shape& shape, Cells cells) {
    if (free_.empty()) {
      free_.push_back(values_.size());
      values_.emplace_back();
    }
    values_[free_.back()] = {&shape, std::move(cells), entries_[id]};
    entries_[id] = free_.back();
    free_.pop_back();
  }

  const Value& operator[](NodeId id) const { return values_[entries_[id]]; }

  void count_use(NodeId id) {
    Value& value = values_[entries_[id]];
    if (--value.uses > 0) return;
    value.cells = {};
    free_.push_back(entries_[id]);
  }

 private:
  std::vector<std::uint32_t> entries_;  // A node's uses, and once it is put, its place in values_.
  std::deque<Value> values_;
  std::vector<std::uint32_t> free_;
};

/// `source` owns the user's ops.
Cells lower_node(Builder& builder, const Graph& graph, NodeId id, const LiveValues& values,
                 const Graph& source) {
  const Node node = graph[id];
  const std::size_t size = element_count(graph.shape(id));
  if (size == 0) return {};
  SmallVector<Shape, 3> shapes;
  SmallVector<CellView, 3> inputs;
  for (const NodeId input : node.inputs) {
    shapes.push_back(*values[input].shape);
    inputs.push_back(values[input].cells);
  }
  if (const BuiltinOp* builtin = as_builtin(node)) {
    // What a built-in op makes of no entries is an empty sum.
    if (std::ranges::all_of(inputs, [](auto input) { return input.empty(); })) return Cells(size);
    return builtin->lower(builder, shapes, inputs);
  }
  if (node.op) {
    return builder.custom(source.kept(node.op), {shapes.begin(), shapes.end()}, copies_of(inputs));
  }
  if (node.per_sample || graph.data(id).empty()) {
    fail("Plan: the outputs need a{} leaf of shape {} that is not among the inputs",
         node.per_sample ? " per-sample" : "", to_string(graph.shape(id)));
  }
  return builder.constant(graph.data(id));
}

}  // namespace

// Frees the simplified graph node by node, so that the program takes its memory.
CellLists lower_into(Builder& builder, const std::vector<Var>& inputs, const CellLists& cells,
                     const std::vector<Var>& outputs) {
  Tape tape;
  const std::vector<Var> roots = simplify_for_replay(outputs, inputs, tape);
  Graph& graph = Graph::of(roots[0]);
  LiveValues values(graph.use_counts(roots));

  std::vector<bool> is_input(values.size());
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    const NodeId id = Graph::id(roots[outputs.size() + i]);
    values.put(id, graph.shape(id), cells[i]);
    is_input[id] = true;
  }
  for (NodeId id = 0; id < values.size(); ++id, graph.drop_first()) {
    if (is_input[id] || !values.is_needed(id)) continue;
    values.put(id, graph.shape(id), lower_node(builder, graph, id, values, Graph::of(outputs[0])));
    for (const NodeId input : graph[id].inputs) values.count_use(input);
  }
  CellLists results;
  for (std::size_t i = 0; i < outputs.size(); ++i)
    results.push_back(values[Graph::id(roots[i])].cells);
  return results;
}

Program lower(Builder&& builder, const std::vector<Var>& inputs, const std::vector<Var>& outputs) {
  if (outputs.empty()) fail("Plan: needs at least one output");
  require_distinct_leaves(inputs);
  CellLists cells;
  for (const Var& input : inputs) cells.push_back(builder.input(input.size(), input.per_sample()));
  cells = lower_into(builder, inputs, cells, outputs);
  for (std::size_t i = 0; i < outputs.size(); ++i)
    builder.output(cells[i], outputs[i].per_sample());
  return builder.finish();
}

}  // namespace sympnet::detail
