#pragma once

#include "train/supervisor.hpp"

namespace sympnet::detail {

/// `data` with the remedy's dynamics and stride.
Dataset with_remedy(Dataset data, const Remedy& remedy);

/// Tries each structure that the data were not given in a brief search, and adds the best while
/// that helps. Returns the simplest that does clearly better than `result`, if any does.
std::optional<Remedy> find_remedy(const Dataset& data, const FitResult& result,
                                  const FitOptions& options, Supervisor& supervisor);

/// Fits the period that a brief search found once more, with the far better model of `result`.
void sharpen_period(const Dataset& data, const FitOptions& options, FitResult& result,
                    Remedy& remedy);

}  // namespace sympnet::detail
