#include "plan/simplify.hpp"

#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <unordered_map>

#include "graph/graph.hpp"
#include "ops/builtin.hpp"

namespace sympnet::detail {
namespace {

template <class T>
void append_bytes(std::string& key, const std::vector<T>& values) {
  key += std::to_string(values.size());
  key += ':';
  if (values.empty()) return;
  key.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
}

/// Equal for nodes that compute the same thing. A user's op equals only the same object.
std::string identity_of(const Node& node, const std::vector<NodeId>& inputs) {
  std::string key;
  if (const auto* builtin = as_builtin(node.op.get())) {
    key = builtin->name();
    append_bytes(key, builtin->attributes());
  } else {
    append_bytes(key, std::vector{reinterpret_cast<std::uintptr_t>(node.op.get())});
  }
  append_bytes(key, inputs);
  append_bytes(key, node.shape);
  append_bytes(key, node.data);
  return key;
}

class Simplifier {
 public:
  Simplifier(Graph& source, Graph& target) : source_(source), target_(target) {}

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
    const Node& node = source_[id];
    if (!node.op && !node.constant) return in_place() ? id : Graph::id(target_.add(node));
    std::vector<NodeId> inputs;
    inputs.reserve(node.inputs.size());
    for (const NodeId input : node.inputs) inputs.push_back(images_[input]);
    const auto [entry, is_new] = seen_.try_emplace(identity_of(node, inputs));
    NodeId& image = entry->second;  // Unlike the iterator, this survives a rehash in rebuild().
    if (is_new) image = Graph::id(node.op ? rebuild(node, inputs) : target_.add(node));
    return image;
  }

  Var rebuild(const Node& node, const std::vector<NodeId>& input_ids) {
    std::vector<Var> inputs;
    inputs.reserve(input_ids.size());
    for (const NodeId id : input_ids) inputs.push_back(target_.var(id));
    if (const auto* builtin = as_builtin(node.op.get())) {
      const Rewriting rewriting{inputs, in_place(), [this](const Var& v) { return intern(v); }};
      if (const Var better = builtin->rewrite(rewriting)) {
        return node.per_sample ? spread(better) : better;
      }
    }
    return record(node.op, inputs);
  }

  Var intern(const Var& value) {
    const Node& node = Graph::node(value);
    if (!node.op) return value;
    return target_.var(
        seen_.try_emplace(identity_of(node, node.inputs), Graph::id(value)).first->second);
  }

  Graph& source_;
  Graph& target_;
  std::vector<NodeId> images_;
  std::unordered_map<std::string, NodeId> seen_;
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
