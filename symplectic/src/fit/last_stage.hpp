#pragma once

#include "train/supervisor.hpp"

namespace sympnet::detail {

/// Measured trajectories each visit a region of their own, which a model that stays far from exact
/// cannot infer from the others. So if the search behind `result` held out whole ones, this trains
/// its model once more on all of them, and keeps that unless the held-out ones show clear harm. Any
/// model first trains on the rows that it misses, if a few make up most of its error.
void train_on_all_rows(const Dataset& data, const FitOptions& options, Supervisor& supervisor,
                       FitResult& result);

}  // namespace sympnet::detail
