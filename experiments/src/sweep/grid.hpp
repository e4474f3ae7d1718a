#pragma once

#include <sympnet/experiments/sweep.hpp>

#include "jobs/run.hpp"

namespace sympnet::sweeps {

/// The cells of a sweep, and their runs: `seeds` for each cell in turn.
struct Grid {
  std::vector<SweepCell> cells;
  std::size_t seeds;
  std::vector<jobs::Run> runs;
  std::vector<bool> symplectic;  ///< Of each cell.
};

/// Throws for bad options, or a folder of other settings, and jobs::Stopped if asked to stop.
/// Writes nothing. The folder records `remark`, so that runs with and without one never mix. A
/// caller that has made the problem already may pass it as `task`.
Grid make_grid(const SweepOptions& options, const std::string& remark = "",
               jobs::Task task = nullptr);

/// The runs that have finished, and the cells that have any.
SweepResult gather(const Grid& grid);

}  // namespace sympnet::sweeps
