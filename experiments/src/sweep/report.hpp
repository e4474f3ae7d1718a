#pragma once

#include <sympnet/experiments/sweep.hpp>

#include "figures/figure.hpp"
#include "figures/table.hpp"

namespace sympnet::sweeps {

/// Where each cell lies: a header, and a row for each with "" where it has no value.
/// Model, depth, width, sublayers, degree, activation, optimizer and rate are always there, and the
/// other axes follow if a cell leaves their default.
figures::Table axes_table(const std::vector<SweepCell>& cells);
figures::Table axes_table(const std::vector<SweepSummary>& summaries);

figures::Table runs_table(const SweepResult& result);
figures::Table summary_table(const SweepResult& result);

/// `axes` with the summaries' results for people, and without empty columns.
figures::Table with_results(figures::Table axes, const SweepResult& result);

/// The geometric mean of an error over depth, with a band of one deviation of its logarithm.
figures::Panel depth_panel(const SweepResult& result, Statistics SeedSummary::*error,
                           const std::string& label, figures::Palette& palette);

/// Error against depth, parameters and time, and a depth × width heat map.
std::vector<figures::Figure> sweep_figures(const SweepResult& result, const std::string& title);

/// Writes runs.csv, summary.csv, summary.tex and figures/ into options.job.out, each marked with
/// `remark`.
void write_report(const SweepResult& result, const SweepOptions& options,
                  const std::string& remark = "");

}  // namespace sympnet::sweeps
