#pragma once

#include "train/supervisor.hpp"

namespace sympnet::detail {

/// A search trains on samples, and judges by a seventh of the rows. So a model can be exact in the
/// bulk of the data and wild at their rim. If a few training rows make up most of its error, this
/// trains on those too. `name` sets its trainings apart in the checkpoint.
void train_on_missed_rows(const Dataset& data, const FitOptions& options, Supervisor& supervisor,
                          const std::string& name, FitResult& result);

}  // namespace sympnet::detail
