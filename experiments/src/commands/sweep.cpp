#include <fmt/ranges.h>

#include <nlohmann/json.hpp>
#include <sympnet/experiments/sweep.hpp>

#include "cli/common_flags.hpp"
#include "cli/console.hpp"
#include "cli/data_flags.hpp"
#include "cli/signals.hpp"
#include "commands/commands.hpp"
#include "commands/job_flags.hpp"
#include "commands/sweep_flags.hpp"
#include "jobs/statistics.hpp"
#include "paper/problems.hpp"
#include "sweep/report.hpp"

namespace sympnet::cli {
namespace {

std::string sweep_text(const SweepResult& result) {
  figures::Table table = sweeps::axes_table(result.summaries);
  table[0].insert(table[0].end(),
                  {"parameters", "log₁₀ training MSE", "log₁₀ test MSE", "seconds", "remarks"});
  auto line = table.begin();
  for (const auto& [cell, summary] : result.summaries) {
    std::vector<std::string>& row = *++line;
    row.insert(row.end(),
               {std::to_string(summary.parameters), jobs::mean_and_sd(summary.log10_training_mse),
                jobs::mean_and_sd(summary.log10_test_mse), jobs::mean_and_sd(summary.seconds),
                jobs::remarks(summary)});
  }
  return figures::table_text(figures::without_empty_columns(table));
}

SweepResult sweep_with_progress(const Args& args) {
  ProgressBar bar;
  const SweepOptions options = sweep_options_of(args, data_operands(args), job_options(args, bar));
  catch_stop_signals();
  return sweep(options);
}

int run_sweep(const Args& args) {
  const SweepResult result = sweep_with_progress(args);
  if (args.has("json")) print_json(sweep_json(result));
  if (result.status != JobStatus::complete) return conclude(result.status);
  if (!args.has("json")) print(sweep_text(result));
  say(fmt::format("runs.csv, summary.csv and figures/ are in {}", args.required("out")));
  return exit_success;
}

}  // namespace

Command sweep_command() {
  return {
      .name = "sweep",
      .summary = "train a grid of models, and compare them",
      .usage = "DATA... --out DIR",
      .description = fmt::format(
          "Trains every combination of the lists from several seeds, and writes a row for each\n"
          "run, a summary and plots. Run again, it does only what is missing. DATA is a file or\n"
          "one of the paper's problems:\n  {}",
          fmt::join(paper::problem_names(), ", ")),
      .examples = {"sympnet sweep double-pendulum --depth 1..8 --width 5,50 --seeds 5 --out depths",
                   "sympnet sweep orbit.csv --model g,henon --optimizer adam,lm --out methods",
                   "mpirun -n 8 sympnet sweep --config grid.ini"},
      .operands = {"DATA"},
      .groups =
          {{"The grid (lists such as 1..4,8,16)",
            {{"model", "LIST", "as for train (default: la,g)"},
             {"depth", "LIST", "layers (default of all sizes: the paper's, or else the model's)"},
             {"width", "LIST", "units in a layer"},
             {"sublayers", "LIST", "factors in a linear module"},
             {"degree", "LIST", "of a polynomial"},
             {"activation", "LIST", "as for train"},
             {"time-symmetric", "LIST", "no, yes or no,yes (default: no)"},
             {"substeps", "LIST", "times that the layers are applied in a step (default: 1)"},
             {"order", "LIST", "of a composition, as for train, or 0 for none (default: 0)"},
             {"spread", "LIST", "deviations of the first weights, or 0 for the model's own"},
             {"set", "NAME=LIST,...", "settings of the modules, each an axis: a=1,2,b=0.5,1"},
             {"optimizer", "LIST", "adam, sgd, lbfgs or lm (default: adam)"},
             {"lr", "LIST", "rates of adam and sgd (default: 0.001)"},
             {"seeds", "N", "runs of each cell, from the seeds 0 to N-1 (default: 3)"}}},
           {"Training",
            {{"epochs", "N", "of adam and sgd (default: 10000)"},
             {"batch", "N", "pairs in a step of adam and sgd (default: all)"},
             {"check-every", "N", "epochs between iterates that may be kept (default: 10)"},
             {"precision", "f32|f64", "of adam and sgd (default: f64)"},
             {"iterations", "N",
              "of lm and lbfgs (default: 200, or --epochs if only they are used)"},
             {"warmup", "N", "adam steps at the rate 0.01 before lm and lbfgs (default: 1000)"},
             {"rollout", "N", "steps that the loss follows from each start (default: 1)"},
             {"effort", "X", "multiplies the epochs, iterations and warm-up (default: 1)"},
             {"rescale", "yes|no", "centre and scale the states (default: only those of a file)"}}},
           {"Data",
            {{"problem", "NAME", "one of the paper's problems, in place of DATA"},
             {"holdout", "F", "the fraction of a file's pairs, at its end, to test on (0.2)"},
             {"discover", "", "first find the dynamics, as train --discover does"}}},
           column_flags(),
           dynamics_flags(),
           job_flags()},
      .config_file = true,
      .repeats_operand = true,
      .run = run_sweep};
}

}  // namespace sympnet::cli
