#include "fit/first_checkpoints.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>

#include "fit/net_list.hpp"

namespace sympnet::detail {

std::optional<Entry> best_of_first_checkpoint(Arena& arena) {
  if (arena.name != first_search_name || arena.supervisor.stored("candidate ").empty()) return {};
  const Dataset& data = arena.dataset;
  const FitOptions& options = arena.options;
  const std::vector<Architecture> nets = net_list(options.architecture, data.d(), data.pair_count(),
                                                  data.sampling == Sampling::variable_step);
  std::optional<Entry> best;
  for (std::size_t i = 0; i < (options.start ? 1 : nets.size()); ++i) {
    const Design design{.architecture = nets[i], .recognised_angles = false, .first_release = true};
    for (const TrainerState& state :
         arena.supervisor.stored(fmt::format("candidate {} stage ", i + 1))) {
      Entry entry{
          .label = options.start ? starting_model_label : describe(nets[i]),
          .model = options.start ? *options.start : model_for(data, design, options.rescale, 0),
          .stages = {{"from a version 1 checkpoint", state.summary}}};
      if (state.best.size() != entry.model.parameters().size()) {
        fail("the checkpoint {} holds a model of another size", options.checkpoint.string());
      }
      if (!std::isfinite(state.summary.best_loss)) continue;
      std::ranges::copy(state.best, entry.model.parameters().values().begin());
      entry.score = arena.judge.ranking_score(entry.model);
      if (!best || entry.score < best->score) best = std::move(entry);
    }
  }
  if (best) {
    arena.supervisor.note(fmt::format(
        "the checkpoint is of version 1: its best model ({}) enters the search as a candidate",
        best->label));
  }
  return best;
}

}  // namespace sympnet::detail
