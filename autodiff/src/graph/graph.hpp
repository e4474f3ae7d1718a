#pragma once

#include <deque>
#include <map>
#include <sympnet/autodiff/op.hpp>

#include "graph/small_vector.hpp"

namespace sympnet::detail {

using NodeId = std::uint32_t;
using NodeIds = SmallVector<NodeId, 4>;

/// A view of one node. Its graph owns what it points to.
struct Node {
  const Op* op = nullptr;  // Null for a leaf.
  std::span<const NodeId> inputs;
  bool per_sample = false;
  bool constant = false;
  bool builtin = false;
  /// Its value or its slopes may be infinite or NaN where the leaves have ordinary values.
  bool singular = false;
};

/// The nodes of a tape, each after its inputs. Every traversal is a loop over ids, so the depth of
/// a graph never reaches the call stack.
class Graph : public std::enable_shared_from_this<Graph> {
 public:
  explicit Graph(Tape& tape) : tape_(tape) {}

  /// Throws if `var` is empty or has outlived its tape.
  static Graph& of(const Var& var);

  /// Throws unless all of `vars` are on one tape.
  static Graph& of(const std::vector<Var>& vars, std::string_view caller);

  static NodeId id(const Var& var) { return var.id_; }
  static Node node(const Var& var) { return of(var)[var.id_]; }

  NodeId add(const Node& node, const Shape& shape);

  /// `data` is the value, samples first, or empty for a placeholder.
  NodeId add_leaf(Node node, const Shape& shape, std::span<const double> data);

  /// Keeps `op` alive for the nodes that point to it, and gives it out again.
  const Op* keep(std::shared_ptr<const Op>&& op);
  const std::shared_ptr<const Op>& kept(const Op* op) const { return ops_.at(op).owner; }

  Var var(NodeId id);
  std::vector<Var> inputs(NodeId id);
  const Shape& shape(NodeId id) const { return *shapes_[stored(id).shape]; }
  std::vector<Shape> input_shapes(NodeId id) const;

  /// A leaf's value, until the next leaf is added. Empty for any other node.
  std::span<const double> data(NodeId id) const;

  /// How often each node is needed to compute `roots`; 0 for the nodes they do not need.
  std::vector<std::uint32_t> use_counts(const std::vector<Var>& roots) const;

  Node operator[](NodeId id) const {
    const Stored& node = stored(id);
    return {ops_by_number_[node.op],
            node.count == many ? std::span<const NodeId>(input_lists_[node.inputs[0]])
                               : std::span(node.inputs, node.count),
            node.per_sample,
            node.constant,
            node.builtin,
            node.singular};
  }

  /// Frees the first node that is left, for a last pass over the graph. The rest keep their ids.
  void drop_first() {
    nodes_.pop_front();
    ++dropped_;
  }

  std::size_t size() const { return dropped_ + nodes_.size(); }
  Tape& tape() const { return tape_; }

  std::size_t samples = 0;  // Of the per-sample leaves that have values.

 private:
  static constexpr std::uint32_t many = 3;

  /// A node in 16 bytes, since a tape may hold millions.
  struct Stored {
    std::uint32_t op;
    /// The first is the place of a leaf's value, or of the list of `many` or more inputs.
    NodeId inputs[many - 1];
    std::uint32_t shape : 26;
    std::uint32_t count : 2;
    bool per_sample : 1, constant : 1, builtin : 1, singular : 1;
  };

  struct KnownOp {
    std::uint32_t number = 0;
    std::shared_ptr<const Op> owner;
  };

  const Stored& stored(NodeId id) const { return nodes_[id - dropped_]; }
  KnownOp& known(const Op* op);

  Tape& tape_;
  std::deque<Stored> nodes_;
  NodeId dropped_ = 0;
  std::deque<NodeIds> input_lists_;
  std::map<Shape, std::uint32_t> shape_numbers_;
  std::vector<const Shape*> shapes_;
  std::map<const Op*, KnownOp> ops_;
  std::vector<const Op*> ops_by_number_{nullptr};
  std::vector<double> values_;
  std::vector<std::size_t> places_{0};  // Value i lies between entries i and i + 1.
};

}  // namespace sympnet::detail
