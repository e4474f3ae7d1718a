#pragma once

#include "search/split.hpp"
#include "train/supervisor.hpp"

namespace sympnet::detail {

/// A search trains on samples, and holds out a seventh of the rows. So a model can be exact in the
/// bulk of the data and wild at their rim. If a few rows make up most of its error, this trains on
/// those too, for about `seconds` at a time. True if that changed the model.
bool train_on_missed_rows(const Split& split, const FitOptions& options, Supervisor& supervisor,
                          double seconds, FitResult& result);

}  // namespace sympnet::detail
