#include "fit/reversible.hpp"

#include <sympnet/autodiff/detail/graph_tools.hpp>

#include "checks/applications.hpp"

namespace sympnet::detail {

void record_reversibly(const SympNet& net, const Weights& w, const Var& start, const Var& end,
                       const std::vector<Var>& steps,
                       const std::function<void(std::size_t, const Var&)>& visit) {
  // Wrappers are opened, or the states inside one would all be kept.
  const std::vector<Application> sequence = applications(net, 1);
  const std::size_t depth = sequence.size();
  const auto apply = [&](std::size_t i, const State& x, bool undo) {
    const Application& part = sequence[i % depth];
    return part.record(w.scope(part.name), x, part.h * steps[i / depth], undo);
  };

  // recomputed[i] follows i applications. A plan computes each only when a gradient first needs it.
  std::vector<State> recomputed(depth * steps.size() + 1);
  recomputed.back() = split(end);
  for (std::size_t i = recomputed.size() - 1; i > 1; --i) {
    recomputed[i - 1] = apply(i - 1, recomputed[i], true);
  }

  State state = split(start);
  for (std::size_t i = 1; i < recomputed.size(); ++i) {
    const State next = apply(i - 1, state, false);
    state = {with_gradient_of(recomputed[i].p, next.p), with_gradient_of(recomputed[i].q, next.q)};
    if (i % depth == 0) visit(i / depth - 1, join(state));
  }
}

}  // namespace sympnet::detail
