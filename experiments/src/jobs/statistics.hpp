#pragma once

#include <sympnet/experiments/jobs.hpp>
#include <vector>

namespace sympnet::jobs {

/// Leaves out values that are not finite.
Statistics statistics_of(std::vector<double> values);

SeedSummary summarize(const std::vector<RunResult>& results);

/// `row`, followed by the headings or the cells of a run in a CSV file.
std::vector<std::string> with_run_columns(std::vector<std::string> row);
std::vector<std::string> with_run_cells(std::vector<std::string> row, std::uint64_t seed,
                                        const RunResult& result,
                                        const std::filesystem::path& model);

/// Such as "−7.3 ± 0.1", "−7.3" for one value, or "n/a" for none.
std::string mean_and_sd(const Statistics& statistics);

/// Such as "2 diverged; 1 blew up", or empty if the means need no warning.
std::string remarks(const SeedSummary& summary);

}  // namespace sympnet::jobs
