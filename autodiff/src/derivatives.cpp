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
using detail::Use;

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
    add(last, seed);
    slot(last).use = detail::is_nonzero_constant(seed) ? Use::whole : Use::part;
    for (NodeId id = last + 1; id-- > first_;) visit(id);
  }

  Var derivative_by(const Var& x) {
    Var result = Graph::id(x) - first_ < slots_.size() ? adjoint(Graph::id(x)) : Var();
    if (!result) result = broadcast(x.tape().constant(0), x.shape());
    return per_sample_ || x.per_sample() ? detail::spread(result) : result;
  }

 private:
  static constexpr NodeId none = UINT32_MAX;

  struct Slot {
    NodeId adjoint = none;
    bool active = false;    // Depends on one of the xs.
    Use use = Use::branch;  // The fullest that any reader makes of it.
  };

  /// Parts of an adjoint that are cheaper to add all at once.
  struct Pending {
    std::vector<Var> sample_terms;  // Yet to be summed over the samples.
    std::vector<detail::SliceAdjoint> slices;
  };

  Slot& slot(NodeId id) { return slots_[id - first_]; }
  bool active(NodeId id) { return id >= first_ && slot(id).active; }
  Var adjoint(NodeId id) { return slot(id).adjoint == none ? Var() : graph_.var(slot(id).adjoint); }
  void add(NodeId id, const Var& term) {
    const Var before = adjoint(id);
    slot(id).adjoint = Graph::id(before ? before + term : term);
  }

  void add_pending(NodeId id) {
    const auto entry = pending_.extract(id);
    if (!entry) return;
    const auto& [sample_terms, slices] = entry.mapped();
    if (!sample_terms.empty()) add(id, detail::sum_samples_of(sample_terms));
    if (!slices.empty()) add(id, detail::sum_padded(slices, graph_.shape(id)));
  }

  /// The rule of `node`. Unused entries are dropped only where they could be infinite or NaN,
  /// since that takes time and stands between ops that a plan would fuse.
  static Var term_of(const detail::Node& node, Use use, const Pullback& at, std::size_t input) {
    if (use == Use::whole || (use == Use::part && !node.singular)) {
      return node.op->pull_back(at, input);
    }
    if (node.builtin) return detail::as_builtin(node)->pull_back_used(at, input);
    Var term = node.op->pull_back(at, input);
    if (!term) return term;
    const bool entry_by_entry = term.shape() == at.adjoint.shape();
    return detail::drop_unused(entry_by_entry ? at.adjoint : sum(abs(at.adjoint)), term);
  }

  void visit(NodeId id) {
    // Padding each slice of a long value would make a loop over its entries quadratic.
    constexpr std::size_t long_value = 64;
    add_pending(id);
    const detail::Node node = graph_[id];
    if (!node.op || slot(id).adjoint == none) return;
    const Pullback at{graph_.inputs(id), graph_.var(id), adjoint(id)};
    const bool sums = detail::sums_samples(node);
    for (std::size_t i = 0; i < node.inputs.size(); ++i) {
      const NodeId input = node.inputs[i];
      if (!active(input) || at.output.size() == 0) continue;
      if (sums && per_sample_) {
        fail("grad: a per-sample derivative cannot pass through sum_samples; sum the result first");
      }
      const std::optional part = detail::slice_adjoint(node, at.adjoint);
      if (part && at.inputs[0].size() >= long_value) {
        pending_[input].slices.push_back(*part);
      } else if (const Var term = term_of(node, slot(id).use, at, i); !term) {
        continue;
      } else if (term.shape() != graph_.shape(input)) {
        fail("{}: the rule gave shape {} for input {} of shape {}", node.op->name(),
             to_string(term.shape()), i, to_string(graph_.shape(input)));
      } else if (!per_sample_ && (node.per_sample || sums) && !graph_[input].per_sample) {
        pending_[input].sample_terms.push_back(term);
      } else {
        add(input, term);
      }
      const Use own = node.builtin ? detail::as_builtin(node)->use_of(at.inputs, i) : Use::whole;
      slot(input).use = std::min(slot(input).use, std::max(slot(id).use, own));
    }
  }

  Graph& graph_;
  bool per_sample_;
  NodeId first_;
  std::vector<Slot> slots_;
  std::map<NodeId, Pending> pending_;
};

/// uᵀ·∂y/∂x is linear in u, so pulling a tangent back through it to u gives ∂y/∂x·tangent.
class ForwardSweeps {
 public:
  ForwardSweeps(const Var& y, const std::vector<Var>& xs) {
    const Var ones = broadcast(y.tape().constant(1), y.shape());
    u_ = detail::fresh(y.per_sample() ? detail::spread(ones) : ones);
    pulled_ = vjp(y, u_, xs);
  }

  Var along(const std::vector<Var>& tangents) const {
    Var product = u_.tape().constant(0);
    for (std::size_t i = 0; i < pulled_.size(); ++i) {
      const Var term = dot(pulled_[i], tangents[i]);
      product += pulled_[i].per_sample() && !u_.per_sample() ? sum_samples(term) : term;
    }
    return grad(product, u_);
  }

 private:
  Var u_;
  std::vector<Var> pulled_;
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

Var jvp(const Var& y, const std::vector<Var>& xs, const std::vector<Var>& tangents) {
  if (!std::ranges::equal(xs, tangents, {}, &Var::shape, &Var::shape))
    fail("jvp: each x needs a tangent of its shape");
  return ForwardSweeps(y, xs).along(tangents);
}

Var jacobian(const Var& y, const Var& x) {
  Shape shape = y.shape();
  for (const std::size_t extent : x.shape()) shape.push_back(extent);
  if (y.size() == 0 || x.size() == 0) return broadcast(sum(y), shape);
  if (y.size() > 2 * x.size() && (y.per_sample() || !x.per_sample())) {
    const ForwardSweeps sweeps(y, {x});
    std::vector<Var> columns;
    for (std::size_t j = 0; j < x.size(); ++j) {
      const Var tangent = reshape(detail::unit_vector(y.tape(), x.size(), j), x.shape());
      columns.push_back(reshape(sweeps.along({tangent}), {y.size(), 1}));
    }
    return reshape(concat(columns, 1), shape);
  }
  std::vector<Var> rows;
  for (std::size_t i = 0; i < y.size(); ++i) {
    const Var seed = reshape(detail::unit_vector(y.tape(), y.size(), i), y.shape());
    rows.push_back(vjp(y, seed, {x}).front());
  }
  return reshape(stack(rows), shape);
}

Var hessian(const Var& y, const Var& x) { return jacobian(grad(y, x), x); }

bool detail::bypasses(const Var& y, const Var& x, const std::vector<Var>& gates) {
  const Graph& graph = Graph::of({y, x}, "bypasses");
  std::vector<bool> reached(graph.size()), closed(graph.size());
  for (const Var& gate : gates) closed[Graph::id(gate)] = true;
  reached[Graph::id(y)] = true;
  for (NodeId id = Graph::id(y); id > Graph::id(x); --id) {
    if (!reached[id] || closed[id]) continue;
    for (const NodeId input : graph[id].inputs) reached[input] = true;
  }
  return reached[Graph::id(x)] && !closed[Graph::id(x)];
}

Var detail::unit_vector(Tape& tape, std::size_t size, std::size_t index) {
  Array entries = zeros({size});
  entries.data()[index] = 1;
  return tape.constant(entries);
}

}  // namespace sympnet
