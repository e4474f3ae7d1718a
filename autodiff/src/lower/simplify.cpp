#include "lower/simplify.hpp"

#include <bit>
#include <sympnet/autodiff/detail/graph_tools.hpp>

#include "graph/graph.hpp"
#include "ops/builtin.hpp"

namespace sympnet::detail {
namespace {

/// The nodes of a graph by what they compute. A user's op equals only the same object.
class NodeTable {
 public:
  explicit NodeTable(const Graph& graph) : graph_(graph) {}

  /// What a node computes, whether it is in the graph or not.
  struct Key {
    Node node;
    const Shape& shape;
    std::span<const double> data;
  };

  std::optional<NodeId> find(const Key& key) {
    if (const NodeId* first = first_reader(key.node)) {
      if (*first == vacant) return std::nullopt;
      if (matches(*first, key)) return *first;
    }
    const NodeId id = slots_[slot_of(key)];
    return id == vacant ? std::nullopt : std::optional(id);
  }

  /// Returns `id`, or an equal node that is there already.
  NodeId insert(NodeId id) {
    if (NodeId* first = first_reader(graph_[id])) {
      if (*first == vacant) return *first = id;
      if (matches(*first, key_of(id))) return *first;
    }
    if (2 * count_ >= slots_.size()) {
      for (const NodeId old : std::exchange(slots_, std::vector(2 * slots_.size(), vacant))) {
        if (old != vacant) slots_[slot_of(key_of(old))] = old;
      }
    }
    NodeId& slot = slots_[slot_of(key_of(id))];
    if (slot != vacant) return slot;
    ++count_;
    return slot = id;
  }

 private:
  static constexpr NodeId vacant = UINT32_MAX;

  static std::uint64_t bits_of(double value) { return std::bit_cast<std::uint64_t>(value); }

  static bool same_op(const Node& a, const Node& b) {
    return a.op == b.op || (a.builtin && b.builtin && typeid(*a.op) == typeid(*b.op) &&
                            as_builtin(a)->attributes() == as_builtin(b)->attributes());
  }

  Key key_of(NodeId id) const { return {graph_[id], graph_.shape(id), graph_.data(id)}; }

  bool matches(NodeId id, const Key& key) const {
    return std::ranges::equal(graph_[id].inputs, key.node.inputs) &&
           same_op(graph_[id], key.node) && graph_.shape(id) == key.shape &&
           std::ranges::equal(graph_.data(id), key.data, {}, bits_of, bits_of);
  }

  /// Most nodes are the first to have their latest input. They are filed under it, where the cache
  /// still holds them, and only the rest are hashed. Null for a leaf.
  NodeId* first_reader(const Node& node) {
    if (node.inputs.empty()) return nullptr;
    first_readers_.resize(graph_.size(), vacant);
    return &first_readers_[std::ranges::max(node.inputs)];
  }

  /// Open addressing: the slot that holds `key`, or else the vacant one where it belongs.
  std::size_t slot_of(const Key& key) const {
    std::uint64_t hash = 0;
    const auto mix = [&](std::uint64_t word) {
      hash = (hash ^ word) * 0x9e3779b97f4a7c15;
      hash ^= hash >> 32U;
    };
    for (const NodeId input : key.node.inputs) mix(input + 1);
    for (const std::size_t extent : key.shape) mix(extent);
    for (const double value : key.data) mix(std::rotl(bits_of(value), 32));
    if (const BuiltinOp* builtin = as_builtin(key.node)) {
      for (const std::size_t attribute : builtin->attributes()) mix(attribute);
    } else {
      mix(reinterpret_cast<std::uintptr_t>(key.node.op));
    }
    for (;; ++hash) {
      const std::size_t slot = hash & (slots_.size() - 1);
      if (slots_[slot] == vacant || matches(slots_[slot], key)) return slot;
    }
  }

  const Graph& graph_;
  std::vector<NodeId> slots_ = std::vector(64, vacant);
  std::vector<NodeId> first_readers_;
  std::size_t count_ = 0;
};

class Simplifier {
 public:
  Simplifier(Graph& source, Graph& target) : source_(source), target_(target), seen_(target) {}

  std::vector<Var> run(const std::vector<Var>& roots) {
    const std::vector<std::uint32_t> uses = source_.use_counts(roots);
    images_.resize(uses.size());
    for (NodeId id = 0; id < uses.size(); ++id) {
      if (uses[id] != 0) images_[id] = translate(id);
    }
    std::vector<Var> results;
    results.reserve(roots.size());
    for (const Var& root : roots) results.push_back(target_.var(images_[Graph::id(root)]));
    return results;
  }

 private:
  bool in_place() const { return &source_ == &target_; }

  NodeId translate(NodeId id) {
    Node node = source_[id];
    const Shape& shape = source_.shape(id);
    const std::span<const double> data = source_.data(id);
    const auto leaf = [&] { return in_place() ? id : target_.add_leaf(node, shape, data); };
    if (!node.op && !node.constant) return leaf();
    NodeIds inputs;
    for (const NodeId input : node.inputs) inputs.push_back(images_[input]);
    node.inputs = inputs;
    if (const std::optional<NodeId> equal = seen_.find({node, shape, data})) return *equal;
    if (!node.op) return seen_.insert(leaf());
    if (const Var better = rewritten(node)) {
      return Graph::id(node.per_sample ? intern(spread(better)) : better);
    }
    return seen_.insert(target_.add(node, shape));
  }

  Var rewritten(const Node& node) {
    if (!node.builtin) return {};
    inputs_.clear();
    for (const NodeId id : node.inputs) inputs_.push_back(target_.var(id));
    return as_builtin(node)->rewrite(
        {inputs_, in_place(), [this](const Var& value) { return intern(value); }});
  }

  Var intern(const Var& value) {
    const NodeId id = Graph::id(value);
    return target_[id].op ? target_.var(seen_.insert(id)) : value;
  }

  Graph& source_;
  Graph& target_;
  NodeTable seen_;
  std::vector<NodeId> images_;
  std::vector<Var> inputs_;
};

}  // namespace

std::vector<Var> simplify(const std::vector<Var>& values) {
  Graph& graph = Graph::of(values, "simplify");
  return Simplifier(graph, graph).run(values);
}

std::vector<Var> simplify_for_replay(const std::vector<Var>& values, const std::vector<Var>& leaves,
                                     Tape& target) {
  std::vector<Var> roots = values;
  roots.insert(roots.end(), leaves.begin(), leaves.end());
  return Simplifier(Graph::of(roots, "Plan"), Graph::of(target.constant(0))).run(roots);
}

}  // namespace sympnet::detail
