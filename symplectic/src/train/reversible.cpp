#include "train/reversible.hpp"

#include <sympnet/autodiff/detail/graph_tools.hpp>

namespace sympnet::detail {

void record_reversibly(const StepMap& map, const Weights& w, const Var& start, const Var& end,
                       const std::vector<Var>& controls,
                       const std::function<void(std::size_t, const Var&)>& visit) {
  using Point = StepMap::Point;
  const std::size_t depth = map.moves().size();
  const auto apply = [&](std::size_t i, const Point& x, bool undo) {
    return map.apply(map.moves()[i % depth], w, x, controls[i / depth], undo);
  };

  // recomputed[i] follows i moves. A plan computes each only when a gradient first needs it.
  std::vector<Point> recomputed(depth * controls.size() + 1);
  recomputed.back() = map.pieces(end);
  for (std::size_t i = recomputed.size() - 1; i > 1; --i) {
    recomputed[i - 1] = apply(i - 1, recomputed[i], true);
  }

  Point state = map.pieces(start);
  for (std::size_t i = 1; i < recomputed.size(); ++i) {
    state = apply(i - 1, state, false);
    for (Var Point::*piece : {&Point::p, &Point::q, &Point::casimir}) {
      if (state.*piece) state.*piece = with_gradient_of(recomputed[i].*piece, state.*piece);
    }
    if (i % depth == 0) visit(i / depth - 1, StepMap::joined(state));
  }
}

}  // namespace sympnet::detail
