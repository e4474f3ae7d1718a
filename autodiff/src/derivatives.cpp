#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/autodiff/ops.hpp>

#include "graph/graph.hpp"
#include "ops/builtin.hpp"

namespace sympnet {
namespace {

using detail::fail;
using detail::Graph;
using detail::NodeId;

/// One reverse sweep from a node to a set of earlier ones.
class ReverseSweep {
 public:
  ReverseSweep(Graph& graph, const Var& y, const Var& seed, const std::vector<Var>& xs)
      : graph_(graph), per_sample_(y.per_sample() || seed.per_sample()), first_(Graph::id(y)) {
    const NodeId last = first_;
    for (const Var& x : xs) first_ = std::min(first_, Graph::id(x));
    slots_.resize(last - first_ + 1);
    for (const Var& x : xs) {
      if (Graph::id(x) <= last) slot(Graph::id(x)).active = true;
    }
    for (NodeId id = first_; id <= last; ++id) {
      for (const NodeId input : graph_[id].inputs) slot(id).active |= active(input);
    }
    slot(last).adjoint = seed;
    for (NodeId id = last + 1; id-- > first_;) visit(id);
  }

  Var derivative_by(const Var& x) {
    Var result = Graph::id(x) - first_ < slots_.size() ? slot(Graph::id(x)).adjoint : Var();
    if (!result) result = broadcast(x.tape().constant(0), x.shape());
    return per_sample_ || x.per_sample() ? detail::spread(result) : result;
  }

 private:
  struct Slot {
    bool active = false;  // Depends on one of the xs.
    Var adjoint;
    std::vector<Var> sample_terms;  // Parts of the adjoint, yet to be summed over the samples.
  };

  Slot& slot(NodeId id) { return slots_[id - first_]; }
  bool active(NodeId id) { return id >= first_ && slot(id).active; }
  void add(NodeId id, const Var& term) {
    Var& adjoint = slot(id).adjoint;
    adjoint = adjoint ? adjoint + term : term;
  }

  void visit(NodeId id) {
    if (!slot(id).sample_terms.empty()) add(id, detail::sum_samples_of(slot(id).sample_terms));
    const detail::Node& node = graph_[id];
    if (!node.op || !slot(id).adjoint) return;
    const Pullback at{graph_.inputs(id), graph_.var(id), slot(id).adjoint};
    const bool sums = detail::sums_samples(node);
    for (std::size_t i = 0; i < node.inputs.size(); ++i) {
      const NodeId input = node.inputs[i];
      if (!active(input)) continue;
      if (sums && per_sample_) {
        fail("grad: a per-sample derivative cannot pass through sum_samples; sum the result first");
      }
      const Var term = node.op->pull_back(at, i);
      if (!term) continue;
      if (term.shape() != graph_[input].shape) {
        fail("{}: the rule gave shape {} for input {} of shape {}", node.op->name(),
             to_string(term.shape()), i, to_string(graph_[input].shape));
      }
      if (!per_sample_ && (node.per_sample || sums) && !graph_[input].per_sample) {
        slot(input).sample_terms.push_back(term);
      } else {
        add(input, term);
      }
    }
  }

  Graph& graph_;
  bool per_sample_;
  NodeId first_;
  std::vector<Slot> slots_;
};

}  // namespace

std::vector<Var> vjp(const Var& y, const Var& seed, const std::vector<Var>& xs) {
  std::vector<Var> all = xs;
  all.insert(all.end(), {y, seed});
  Graph& graph = Graph::of(all, "grad");
  if (seed.shape() != y.shape()) {
    fail("vjp: the seed has shape {}, but y has {}", to_string(seed.shape()), to_string(y.shape()));
  }
  ReverseSweep sweep(graph, y, seed, xs);
  std::vector<Var> results;
  results.reserve(xs.size());
  for (const Var& x : xs) results.push_back(sweep.derivative_by(x));
  return results;
}

std::vector<Var> grad(const Var& y, const std::vector<Var>& xs) {
  if (y.size() != 1) {
    fail("grad: y has shape {}, not one entry; use jacobian or vjp", to_string(y.shape()));
  }
  return vjp(y, broadcast(y.tape().constant(1), y.shape()), xs);
}

Var grad(const Var& y, const Var& x) { return grad(y, std::vector{x}).front(); }

Var grad(const std::function<Var(const Var&)>& f, const Var& x) {
  const Var argument = detail::fresh(x);
  return grad(f(argument), argument);
}

Var jacobian(const Var& y, const Var& x) {
  std::vector<Var> rows;
  for (std::size_t i = 0; i < y.size(); ++i) {
    const Var seed = reshape(detail::unit_vector(y.tape(), y.size(), i), y.shape());
    rows.push_back(vjp(y, seed, {x}).front());
  }
  Shape shape = y.shape();
  for (const std::size_t extent : x.shape()) shape.push_back(extent);
  return reshape(stack(rows), shape);
}

Var hessian(const Var& y, const Var& x) { return jacobian(grad(y, x), x); }

Var detail::unit_vector(Tape& tape, std::size_t size, std::size_t index) {
  Array entries = zeros({size});
  entries.data()[index] = 1;
  return tape.constant(entries);
}

}  // namespace sympnet
