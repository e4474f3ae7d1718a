#pragma once

// Rows of readings and inputs, in the columns and on the grid of a model.

#include <sympnet/symplectic/detail/data_source.hpp>
#include <sympnet/symplectic/model.hpp>

#include "data/measurements.hpp"

namespace sympnet::detail {

Grid grid_of(const Model& model);

/// As measured_dataset. If `whole`, no row is dropped and no gap cuts.
Dataset observed_dataset(const Model& model, std::vector<Trajectory> rows, bool whole);

/// Reads data for a model with inputs or a hidden state, with the states that it fits to them.
Dataset read_observed(const Model& model, const std::vector<DataSource>& sources,
                      const ReadOptions& options);

}  // namespace sympnet::detail
