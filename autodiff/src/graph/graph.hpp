#pragma once

#include <deque>
#include <sympnet/autodiff/op.hpp>

namespace sympnet::detail {

using NodeId = std::uint32_t;

struct Node {
  std::shared_ptr<const Op> op;  // Null for a leaf.
  std::vector<NodeId> inputs;
  Shape shape;
  bool per_sample = false;
  bool constant = false;
  std::vector<double> data;  // A leaf's value, samples first. Empty for a placeholder.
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

  Var add(Node node);
  Var var(NodeId id);
  std::vector<Var> inputs(NodeId id);
  std::vector<Shape> input_shapes(NodeId id) const;

  /// How often each node is needed to compute `roots`; 0 for the nodes they do not need.
  std::vector<std::uint32_t> use_counts(const std::vector<Var>& roots) const;

  const Node& operator[](NodeId id) const { return nodes_[id]; }
  std::size_t size() const { return nodes_.size(); }
  Tape& tape() const { return tape_; }

  std::size_t samples = 0;  // Of the per-sample leaves that have values.

 private:
  Tape& tape_;
  std::deque<Node> nodes_;
};

}  // namespace sympnet::detail
