#include "fit/reversible.hpp"

#include <sympnet/autodiff/detail/graph_tools.hpp>

namespace sympnet::detail {

void record_reversibly(const SympNet& net, const Weights& w, const Var& start, const Var& end,
                       const std::vector<Var>& steps,
                       const std::function<void(std::size_t, const Var&)>& visit) {
  const std::vector<ModulePtr>& modules = net.modules();
  const std::size_t depth = modules.size();
  const auto own = [&](std::size_t i) { return w.scope(std::to_string(i % depth)); };

  // recomputed[i] follows application i. A plan computes each only when a gradient first needs it.
  std::vector<State> recomputed(depth * steps.size());
  recomputed.back() = split(end);
  for (std::size_t i = recomputed.size() - 1; i > 0; --i) {
    recomputed[i - 1] = modules[i % depth]->inverse(own(i), recomputed[i], steps[i / depth]);
  }

  State state = split(start);
  for (std::size_t i = 0; i < recomputed.size(); ++i) {
    const State next = modules[i % depth]->forward(own(i), state, steps[i / depth]);
    state = {with_gradient_of(recomputed[i].p, next.p), with_gradient_of(recomputed[i].q, next.q)};
    if ((i + 1) % depth == 0) visit(i / depth, join(state));
  }
}

}  // namespace sympnet::detail
