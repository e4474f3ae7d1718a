#include "graph/graph.hpp"

#include <cmath>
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

Graph::KnownOp& Graph::known(const Op* op) {
  const auto [entry, is_new] = ops_.try_emplace(op);
  if (is_new) {
    entry->second.number = ops_by_number_.size();
    ops_by_number_.push_back(op);
  }
  return entry->second;
}

NodeId Graph::add(const Node& node, const Shape& shape) {
  const auto [entry, is_new] = shape_numbers_.try_emplace(shape, shapes_.size());
  if (is_new) shapes_.push_back(&entry->first);
  Stored& added = nodes_.emplace_back(
      Stored{.op = node.op ? known(node.op).number : 0,
             .shape = entry->second,
             .count = static_cast<std::uint32_t>(std::min<std::size_t>(node.inputs.size(), many)),
             .per_sample = node.per_sample,
             .constant = node.constant,
             .builtin = node.builtin,
             .singular = node.singular});
  if (added.count == many) {
    added.inputs[0] = input_lists_.size();
    input_lists_.emplace_back(node.inputs.begin(), node.inputs.end());
  } else {
    std::ranges::copy(node.inputs, added.inputs);
  }
  return size() - 1;
}

NodeId Graph::add_leaf(Node node, const Shape& shape, std::span<const double> data) {
  if (element_count(shape) == 0) fail("Tape: shape {} has no entries", to_string(shape));
  node.singular = !std::ranges::all_of(data, [](double x) { return std::isfinite(x); });
  const NodeId id = add(node, shape);
  nodes_.back().inputs[0] = places_.size() - 1;
  values_.insert(values_.end(), data.begin(), data.end());
  places_.push_back(values_.size());
  return id;
}

const Op* Graph::keep(std::shared_ptr<const Op>&& op) {
  const Op* const address = op.get();
  if (KnownOp& entry = known(address); !entry.owner) entry.owner = std::move(op);
  return address;
}

std::span<const double> Graph::data(NodeId id) const {
  if (stored(id).op != 0) return {};
  const std::size_t place = stored(id).inputs[0];
  return {values_.data() + places_[place], values_.data() + places_[place + 1]};
}

Var Graph::var(NodeId id) {
  Var var;
  var.graph_ = weak_from_this();
  var.id_ = id;
  return var;
}

std::vector<Var> Graph::inputs(NodeId id) {
  std::vector<Var> vars;
  vars.reserve((*this)[id].inputs.size());
  for (const NodeId input : (*this)[id].inputs) vars.push_back(var(input));
  return vars;
}

std::vector<Shape> Graph::input_shapes(NodeId id) const {
  std::vector<Shape> shapes;
  shapes.reserve((*this)[id].inputs.size());
  for (const NodeId input : (*this)[id].inputs) shapes.push_back(shape(input));
  return shapes;
}

std::vector<std::uint32_t> Graph::use_counts(const std::vector<Var>& roots) const {
  NodeId last = 0;
  for (const Var& root : roots) last = std::max(last, id(root));
  std::vector<std::uint32_t> uses(last + 1);
  for (const Var& root : roots) ++uses[id(root)];
  for (NodeId n = last + 1; n-- > 0;) {
    if (uses[n] == 0) continue;
    for (const NodeId input : (*this)[n].inputs) ++uses[input];
  }
  return uses;
}

}  // namespace sympnet::detail
