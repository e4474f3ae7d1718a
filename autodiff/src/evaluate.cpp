// Plain evaluation: one op and one sample at a time. It shares nothing with the compiled plan, so
// each is a check on the other.

#include <sympnet/autodiff/detail/fail.hpp>

#include "graph/graph.hpp"
#include "ops/builtin.hpp"

namespace sympnet {
namespace {

using detail::Graph;
using detail::NodeId;

template <class T>
std::vector<T> evaluate_op(const Graph& graph, NodeId id,
                           const std::vector<std::vector<T>>& known) {
  const detail::Node node = graph[id];
  const bool sums = detail::sums_samples(node);
  if ((sums || node.per_sample) && graph.samples == 0) {
    detail::fail("{}: the tape holds no samples", node.op->name());
  }
  const std::vector<Shape> shapes = graph.input_shapes(id);
  const std::size_t size = element_count(graph.shape(id));
  if (size == 0) return {};
  std::vector<T> result(node.per_sample ? graph.samples * size : size);
  std::vector<T> term(sums ? size : 0);
  std::vector<std::span<const T>> inputs(shapes.size());
  for (std::size_t n = 0; n < (sums || node.per_sample ? graph.samples : 1); ++n) {
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      const std::size_t count = element_count(shapes[i]);
      const std::size_t first = graph[node.inputs[i]].per_sample ? n * count : 0;
      inputs[i] = std::span(known[node.inputs[i]]).subspan(first, count);
    }
    node.op->evaluate(Operands<T>{
        shapes, inputs, sums ? std::span(term) : std::span(result).subspan(n * size, size)});
    for (std::size_t e = 0; e < term.size(); ++e) result[e] += term[e];
  }
  return result;
}

}  // namespace

template <class T>
std::vector<ArrayOf<T>> evaluate(const std::vector<Var>& values) {
  const Graph& graph = Graph::of(values, "evaluate");
  std::vector<std::uint32_t> uses = graph.use_counts(values);
  std::vector<std::vector<T>> known(uses.size());
  for (NodeId id = 0; id < uses.size(); ++id) {
    if (uses[id] == 0) continue;
    const detail::Node node = graph[id];
    const std::span<const double> data = graph.data(id);
    if (!node.op && data.empty()) {
      detail::fail("evaluate: an input of shape {} has no value; compile a Plan and set it",
                   to_string(graph.shape(id)));
    }
    known[id] = node.op ? evaluate_op(graph, id, known) : std::vector<T>(data.begin(), data.end());
    for (const NodeId input : node.inputs) {
      if (--uses[input] == 0) known[input] = std::vector<T>();
    }
  }
  std::vector<ArrayOf<T>> results;
  for (const Var& value : values) {
    Shape shape = value.shape();
    if (value.per_sample()) shape.insert(shape.begin(), graph.samples);
    results.push_back(ArrayOf<T>::from_shape(shape));
    std::ranges::copy(known[Graph::id(value)], results.back().data());
  }
  return results;
}

template std::vector<ArrayOf<float>> evaluate<float>(const std::vector<Var>&);
template std::vector<ArrayOf<double>> evaluate<double>(const std::vector<Var>&);

}  // namespace sympnet
