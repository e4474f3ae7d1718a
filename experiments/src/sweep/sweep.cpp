#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/experiments/sweep.hpp>
#include <sympnet/symplectic/data_files.hpp>

#include "jobs/runner.hpp"
#include "sweep/grid.hpp"
#include "sweep/report.hpp"

namespace sympnet {
namespace {

/// Gives options.data the dynamics that their training part calls for. False if it was stopped.
bool discover_dynamics(SweepOptions& options) {
  if (!options.data) detail::fail("discover is for data of your own, not for the paper's problems");
  const JobOptions& job = options.job;
  const FitResult result =
      fit(options.test ? *options.data : jobs::hold_out(*options.data, options.holdout)->training,
          {.threads = job.threads,
           .callback = [&](const FitProgress&) { return !job.callback || job.callback({}); },
           .effort = options.effort,
           .discover = true});
  if (result.discovered && result.remedy) options.data->dynamics = result.remedy->dynamics;
  if (result.status == TrainStatus::stopped) return false;
  jobs::tell(job, result.discovered ? "discovered: " + describe(*options.data)
                                    : "the data call for no other dynamics");
  return true;
}

void apply_effort(SweepOptions& options) {
  if (!(options.effort >= 1e-3 && options.effort <= 1e4)) {
    detail::fail("the effort is {}, but must be from 0.001 to 10000", options.effort);
  }
  if (options.effort == 1) return;
  for (std::size_t* count : {&options.epochs, &options.iterations, &options.warmup}) {
    const double scaled = std::round(static_cast<double>(*count) * options.effort);
    if (*count > 0) *count = static_cast<std::size_t>(std::clamp(scaled, 1.0, 1e18));
  }
}

}  // namespace

SweepResult sweep(const SweepOptions& options) try {
  SweepOptions settled = options;
  apply_effort(settled);
  if (settled.discover && !discover_dynamics(settled)) return {JobStatus::stopped};
  const sweeps::Grid grid = sweeps::make_grid(settled);
  const JobStatus status = jobs::run_all(grid.runs, settled.job);
  if (status != JobStatus::complete) return {status};
  SweepResult result = sweeps::gather(grid);
  sweeps::write_report(result, settled);
  return result;
} catch (const jobs::Stopped&) {
  return {JobStatus::stopped};
}

}  // namespace sympnet
