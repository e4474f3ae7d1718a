#pragma once

// A fit whose stages are given. `Data` is a Dataset or DerivativeData.

#include "train/supervisor.hpp"

namespace sympnet::detail {

/// Roughly the time of a stage, in units of one Adam step.
double stage_effort(const Stage& stage);

/// Stage `index` of the options, with their seed, threads and device.
Stage settled_stage(const FitOptions& options, std::size_t index);

/// Its name in a checkpoint.
std::string stage_job_name(std::size_t index);

/// The model that the stages start from. A checkpoint keeps it under `name`, with its scaling.
template <class Data>
FitResult starting_result(const Data& data, const FitOptions& options, Supervisor& supervisor,
                          const std::string& name);

/// `prefix` sets the names of its trainings apart from those of an earlier one.
template <class Data>
FitResult run_stages(const Data& data, const FitOptions& options, Supervisor& supervisor,
                     const std::string& prefix = "");

}  // namespace sympnet::detail
