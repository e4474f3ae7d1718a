#pragma once

#include "jobs/run.hpp"
#include "jobs/stop_check.hpp"

namespace sympnet::jobs {

/// Does this shard's runs that have no result yet, side by side and the longest first. Bad settings
/// and foreign results are refused before anything is written. Throws Stopped if it is asked to
/// stop before the runs begin.
JobStatus run_all(const std::vector<Run>& runs, const JobOptions& options);

/// Passes `line`, if there is one, to options.message.
void tell(const JobOptions& options, const std::optional<std::string>& line);

}  // namespace sympnet::jobs
