#pragma once

#include <deque>
#include <map>
#include <sympnet/autodiff/op.hpp>

#include "graph/small_vector.hpp"

namespace sympnet::detail {

using NodeId = std::uint32_t;
using NodeIds = SmallVector<NodeId, 2>;

/// Small, since a tape may hold millions. Its graph owns what it points to.
struct Node {
  const Op* op = nullptr;  // Null for a leaf.
  NodeIds inputs;
  std::uint32_t place = 0;       // Of a leaf's value, in its graph.
  std::uint32_t shape : 28 = 0;  // Its number in its graph.
  bool per_sample : 1 = false;
  bool constant : 1 = false;
  bool builtin : 1 = false;
  /// Its value or its slopes may be infinite or NaN where the leaves have ordinary values.
  bool singular : 1 = false;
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
  static const Node& node(const Var& var) { return of(var)[var.id_]; }

  NodeId add(Node node, const Shape& shape);

  /// `data` is the value, samples first, or empty for a placeholder.
  NodeId add_leaf(Node node, const Shape& shape, std::span<const double> data);

  /// Keeps `op` alive for the nodes that point to it, and gives it out again.
  const Op* keep(std::shared_ptr<const Op>&& op);
  const std::shared_ptr<const Op>& kept(const Op* op) const { return ops_.at(op); }

  Var var(NodeId id);
  std::vector<Var> inputs(NodeId id);
  const Shape& shape(NodeId id) const { return *shapes_[nodes_[id].shape]; }
  std::vector<Shape> input_shapes(NodeId id) const;

  /// A leaf's value, until the next leaf is added. Empty for any other node.
  std::span<const double> data(NodeId id) const;

  /// How often each node is needed to compute `roots`; 0 for the nodes they do not need.
  std::vector<std::uint32_t> use_counts(const std::vector<Var>& roots) const;

  const Node& operator[](NodeId id) const { return nodes_[id]; }
  std::size_t size() const { return nodes_.size(); }
  Tape& tape() const { return tape_; }

  std::size_t samples = 0;  // Of the per-sample leaves that have values.

 private:
  Tape& tape_;
  std::deque<Node> nodes_;
  std::map<Shape, std::uint32_t> shape_numbers_;
  std::vector<const Shape*> shapes_;
  std::map<const Op*, std::shared_ptr<const Op>> ops_;
  std::vector<double> values_;
  std::vector<std::size_t> places_{0, 0};  // Value i lies between entries i and i + 1; 0 is empty.
};

}  // namespace sympnet::detail
