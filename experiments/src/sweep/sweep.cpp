#include <sympnet/experiments/sweep.hpp>

#include "jobs/runner.hpp"
#include "sweep/grid.hpp"
#include "sweep/report.hpp"

namespace sympnet {

SweepResult sweep(const SweepOptions& options) {
  const sweeps::Grid grid = sweeps::make_grid(options);
  const JobStatus status = jobs::run_all(grid.runs, options.job);
  if (status != JobStatus::complete) return {status};
  SweepResult result = sweeps::gather(grid);
  sweeps::write_report(result, options);
  return result;
}

}  // namespace sympnet
