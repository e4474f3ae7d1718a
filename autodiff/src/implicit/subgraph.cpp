#include "implicit/subgraph.hpp"

#include <algorithm>
#include <bit>
#include <set>
#include <sympnet/autodiff/detail/fail.hpp>
#include <typeinfo>

namespace sympnet::detail {
namespace {

/// The nodes after `unknown` that belong inside: those that depend on it, and those made of new
/// constants alone, which a plan can then fold. So do empty ones, as no argument may be empty.
std::set<NodeId> inner_nodes(const Graph& graph, NodeId unknown, NodeId result) {
  std::set<NodeId> varying{unknown}, fixed, inner;
  for (NodeId id = unknown + 1; id <= result; ++id) {
    const Node node = graph[id];
    const auto among = [](const std::set<NodeId>& set) {
      return [&set](NodeId input) { return set.contains(input); };
    };
    if (std::ranges::any_of(node.inputs, among(varying))) {
      varying.insert(id);
    } else if (node.constant ||
               (node.op && !sums_samples(node) && std::ranges::all_of(node.inputs, among(fixed)))) {
      fixed.insert(id);
    }
  }
  for (std::vector<NodeId> open{result}; !open.empty();) {
    const NodeId id = open.back();
    open.pop_back();
    const bool belongs =
        varying.contains(id) || fixed.contains(id) || element_count(graph.shape(id)) == 0;
    if (id == unknown || !belongs || !inner.insert(id).second) continue;
    if (sums_samples(graph[id])) fail("solve_implicit: the residual must not sum over the samples");
    open.insert(open.end(), graph[id].inputs.begin(), graph[id].inputs.end());
  }
  return inner;
}

}  // namespace

Subgraph::Subgraph(const Var& result, std::vector<Var>& arguments) {
  Graph& graph = Graph::of({arguments[0], result}, "solve_implicit");
  const std::set<NodeId> inner = inner_nodes(graph, Graph::id(arguments[0]), Graph::id(result));
  std::map<NodeId, std::size_t> places{{Graph::id(arguments[0]), 0}};
  const auto read = [&](NodeId id) {
    if (!inner.contains(id) && places.emplace(id, arguments.size()).second)
      arguments.push_back(graph.var(id));
  };
  for (const NodeId id : inner) std::ranges::for_each(graph[id].inputs, read);
  read(Graph::id(result));
  for (const Var& argument : arguments)
    arguments_.push_back({argument.shape(), argument.per_sample()});

  for (const NodeId id : inner) {
    const Node node = graph[id];
    places[id] = arguments_.size() + steps_.size();
    Step& step = steps_.emplace_back(Step{node.op, as_builtin(node)});
    if (node.op) step.owner = graph.kept(node.op);
    for (const NodeId input : node.inputs) step.inputs.push_back(places.at(input));
    step.shape = graph.shape(id);
    step.data.assign(graph.data(id).begin(), graph.data(id).end());
  }
  result_ = places.at(Graph::id(result));
}

Var Subgraph::operator()(const std::vector<Var>& arguments) const {
  Graph& graph = Graph::of(arguments, "solve_implicit");
  std::vector<Var> values = arguments, inputs;
  for (const Step& step : steps_) {
    if (step.op == nullptr) {
      values.push_back(graph.tape().constant(make_array(step.shape, step.data)));
      continue;
    }
    if (step.owner) graph.keep(std::shared_ptr(step.owner));
    inputs.clear();
    for (const std::size_t place : step.inputs) inputs.push_back(values[place]);
    values.push_back(record_on(graph, *step.op, step.builtin, inputs));
  }
  return values[result_];
}

std::string Subgraph::key() const {
  std::string key;
  const auto add = [&](std::uint64_t word) {
    key.append(std::bit_cast<std::array<char, sizeof word>>(word).data(), sizeof word);
  };
  const auto add_all = [&](const auto& words) {
    add(words.size());
    for (const std::size_t word : words) add(word);
  };
  add(arguments_.size());
  for (const auto& [shape, per_sample] : arguments_) {
    add_all(shape);
    add(per_sample ? 1 : 0);
  }
  for (const Step& step : steps_) {
    const BuiltinOp* builtin = step.builtin;
    add(builtin != nullptr ? std::bit_cast<std::uintptr_t>(&typeid(*builtin))
                           : std::bit_cast<std::uintptr_t>(step.op));
    if (builtin != nullptr) add_all(builtin->attributes());
    add_all(step.inputs);
    add_all(step.shape);
    for (const double value : step.data) add(std::bit_cast<std::uint64_t>(value));
  }
  add(result_);
  return key;
}

}  // namespace sympnet::detail
