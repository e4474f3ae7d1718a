#pragma once

#include <sympnet/experiments/sweep.hpp>

#include "figures/figure.hpp"
#include "figures/table.hpp"

namespace sympnet::sweeps {

/// Model, depth, width, sublayers, degree, activation, optimizer and rate.
const std::vector<std::string>& axis_names();

/// The cell's value on each axis, or "" where it has none.
std::vector<std::string> axis_values(const SweepCell& cell);

figures::Table runs_table(const SweepResult& result);
figures::Table summary_table(const SweepResult& result);

/// The geometric mean of an error over depth, with a band of one deviation of its logarithm.
figures::Panel depth_panel(const SweepResult& result, Statistics SeedSummary::*error,
                           const std::string& label, figures::Palette& palette);

/// Error against depth, parameters and time, and a depth × width heat map.
std::vector<figures::Figure> sweep_figures(const SweepResult& result, const std::string& title);

/// Writes runs.csv, summary.csv and figures/ into options.job.out, each marked with `remark`.
void write_report(const SweepResult& result, const SweepOptions& options,
                  const std::string& remark = "");

}  // namespace sympnet::sweeps
