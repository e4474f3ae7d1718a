#pragma once

// What a model shows of its state.

#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

struct ObservedColumn {
  std::string name;
  Unit unit;
  std::optional<Angle> angle;
};

std::vector<ObservedColumn> observed_columns(const Model& model);

void add_observation_parameters(Model& model);

/// The observed columns, scaled, from a scaled state and any scaled inputs at its time.
Var record_observation(const Model& model, const Weights& w, const Var& x, const Var& inputs);

/// Sets the observation of signals by least squares, from the estimated states of `data`.
void start_observation(Model& model, const Dataset& data);

}  // namespace sympnet::detail
