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
#include "paper/problems.hpp"
#include "sweep/report.hpp"

namespace sympnet::cli {
namespace {

std::string sweep_text(const SweepResult& result) {
  return figures::table_text(sweeps::with_results(sweeps::axes_table(result.summaries), result));
}

SweepResult sweep_with_progress(const Args& args) {
  ProgressBar bar;
  const SweepOptions options =
      sweep_options_of(args, data_operands(args), test_sources(args), job_options(args, bar));
  catch_stop_signals();
  return sweep(options);
}

int run_sweep(const Args& args) {
  const SweepResult result = sweep_with_progress(args);
  if (args.has("json")) print_json(sweep_json(result));
  if (result.status != JobStatus::complete) return conclude(result.status);
  if (!args.has("json")) print(sweep_text(result));
  say(fmt::format("runs.csv, summary.csv, summary.tex and figures/ are in {}",
                  args.required("out")));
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
      .groups = {{"The grid (lists such as 1..4,8,16)",
                  {{"model", list_of(Kind::model), "as for train (default: la,g)"},
                   {"depth", list_of(Kind::count),
                    "layers (default of all sizes: the paper's, or else the model's)"},
                   {"width", list_of(Kind::count), "units in a layer"},
                   {"sublayers", list_of(Kind::count), "factors in a linear module"},
                   {"degree", list_of(Kind::count), "of a polynomial"},
                   {"activation", list_of(Kind::activation), "as for train"},
                   {"time-symmetric", list_of(Kind::toggle), "no, yes or no,yes (default: no)"},
                   {"substeps", list_of(Kind::count),
                    "times that the layers are applied in a step (default: 1)"},
                   {"order", list_of(Kind::count),
                    "of a composition, as for train, or 0 for none (default: 0)"},
                   {"spread", list_of(Kind::number),
                    "deviations of the first weights, or 0 for the model's own"},
                   {"set", list_of(Kind::settings, "NAME=LIST,..."),
                    "settings of the modules, each an axis: a=1,2,b=0.5,1"},
                   {"optimizer", list_of(Kind::text), "adam, sgd, lbfgs or lm (default: adam)"},
                   {"lr", list_of(Kind::number), "rates of adam and sgd (default: 0.001)"},
                   {"loss", list_of(Kind::loss), "as for train (default: mse)"},
                   {"weight-decay", list_of(Kind::number),
                    "factors on the sum of the squared weights (default: 0)"},
                   {"rollout", list_of(Kind::count),
                    "steps that the loss follows from each start (default: 1)"},
                   {"seeds",
                    {Kind::count, "N"},
                    "runs of each cell, from the seeds 0 to N-1 (default: 3)"}}},
                 {"Training",
                  {{"epochs", {Kind::count, "N"}, "of adam and sgd (default: 10000)"},
                   {"batch", {Kind::count, "N"}, "pairs in a step of adam and sgd (default: all)"},
                   {"check-every",
                    {Kind::count, "N"},
                    "epochs between iterates that may be kept (default: 10)"},
                   {"precision", "f32|f64", "of adam and sgd (default: f64)"},
                   {"iterations",
                    {Kind::count, "N"},
                    "of lm and lbfgs (default: 200, or --epochs if only they are used)"},
                   {"warmup",
                    {Kind::count, "N"},
                    "adam steps at the rate 0.01 before lm and lbfgs (default: 1000)"},
                   {"effort",
                    {Kind::number, "X"},
                    "multiplies the epochs, iterations and warm-up (default: 1)"},
                   {"rescale",
                    {Kind::toggle, "yes|no"},
                    "centre and scale the states (default: only those of a file)"}}},
                 {"Data",
                  {{"problem", "NAME", "one of the paper's problems, in place of DATA"},
                   {"holdout",
                    {Kind::number, "F"},
                    "the fraction of a file's pairs, at its end, to test on (0.2)"},
                   {"test", {Kind::data, "FILE"}, "test on these data, and train on all of DATA"},
                   {"discover", "", "first find the dynamics, as train --discover does"}}},
                 column_flags(),
                 dynamics_flags(),
                 job_flags()},
      .config_file = true,
      .repeats_operand = true,
      .run = run_sweep};
}

}  // namespace sympnet::cli
