#pragma once

#include <sympnet/symplectic/model.hpp>

namespace sympnet::accuracy {

/// Simulated data to learn from, and clean trajectories to predict from their first states.
struct Trial {
  std::string name;
  std::string flags;  ///< What `train` would be told, for the table.
  Dataset data;
  std::vector<Trajectory> truth;
  Architecture architecture;
};

std::vector<Trial> simulated_trials();

}  // namespace sympnet::accuracy
