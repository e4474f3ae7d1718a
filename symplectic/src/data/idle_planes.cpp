#include "data/idle_planes.hpp"

#include <algorithm>

namespace sympnet::detail {

std::vector<std::string> drop_idle_planes(std::vector<Trajectory>& trajectories,
                                          std::vector<std::string>& names) {
  const std::size_t d = names.size() / 2, width = trajectories[0].states.shape(1);
  std::vector<bool> moves(d);
  for (const Trajectory& trajectory : trajectories) {
    for (std::size_t i = 0; i < trajectory.states.size(); ++i) {
      if (i % width < 2 * d && trajectory.states.data()[i] != 0) moves[i % width % d] = true;
    }
  }
  if (std::count(moves.begin(), moves.end(), moves[0]) == std::ssize(moves)) return {};
  const auto stays = [&](std::size_t entry) { return entry >= 2 * d || moves[entry % d]; };
  for (Trajectory& trajectory : trajectories) {
    std::vector<double> values;
    for (std::size_t i = 0; i < trajectory.states.size(); ++i) {
      if (stays(i % width)) values.push_back(trajectory.states.data()[i]);
    }
    const std::size_t rows = trajectory.states.shape(0);
    trajectory.states = make_array({rows, values.size() / rows}, values);
  }
  std::vector<std::string> kept, dropped;
  for (std::size_t e = 0; e < 2 * d; ++e) (stays(e) ? kept : dropped).push_back(names[e]);
  names = std::move(kept);
  return dropped;
}

}  // namespace sympnet::detail
