#include <fmt/ranges.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/experiments/sweep.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "cli/common_flags.hpp"
#include "cli/console.hpp"
#include "cli/data_flags.hpp"
#include "cli/signals.hpp"
#include "commands/commands.hpp"
#include "commands/job_flags.hpp"
#include "jobs/run.hpp"
#include "jobs/statistics.hpp"
#include "paper/problems.hpp"
#include "sweep/report.hpp"

namespace sympnet::cli {
namespace {

/// A list of sizes and ranges, such as 1..4,8,16.
std::vector<std::size_t> size_list(const Args& args, const std::string& name, std::size_t most) {
  std::vector<std::size_t> sizes;
  for (const std::string& item : args.list(name)) {
    const std::size_t dots = item.find("..");
    const std::size_t first = parse_count(item.substr(0, dots), spelled(name), 1, most);
    const std::size_t last =
        dots == std::string::npos
            ? first
            : parse_count(item.substr(dots + 2), "the end of a range in " + spelled(name), first,
                          most);
    for (std::size_t size = first; size <= last; ++size) sizes.push_back(size);
  }
  return sizes;
}

/// Such as a=1,2,b=3: a name starts an axis, and the values that follow are on it.
std::map<std::string, std::vector<double>> setting_axes(const Args& args) {
  std::map<std::string, std::vector<double>> axes;
  std::string name;
  for (const std::string& item : args.list("set")) {
    const std::size_t equals = item.find('=');
    if (equals != std::string::npos) name = item.substr(0, equals);
    if (name.empty()) detail::fail("--set takes NAME=X,Y,..., not '{}'", item);
    const std::string value = equals == std::string::npos ? item : item.substr(equals + 1);
    axes[name].push_back(parse_number(value, "--set " + name));
  }
  return axes;
}

void read_sweep_grid(const Args& args, SweepOptions& options) {
  if (args.has("model")) options.models = args.list("model");
  options.depths = size_list(args, "depth", limits::depth);
  options.widths = size_list(args, "width", limits::width);
  options.sublayers = size_list(args, "sublayers", limits::sublayers);
  options.degrees = size_list(args, "degree", limits::degree);
  options.activations = args.list("activation");
  for (const std::string& word : args.list("time-symmetric")) {
    if (word != "yes" && word != "no")
      detail::fail("--time-symmetric takes yes, no or no,yes, not '{}'", word);
    options.time_symmetric.push_back(word == "yes");
  }
  options.substeps = size_list(args, "substeps", limits::sublayers);
  for (const std::string& order : args.list("order"))
    options.orders.push_back(parse_count(order, "--order"));
  options.spreads = args.numbers("spread");
  if (std::ranges::any_of(options.spreads, [](double x) { return x < 0; }))
    detail::fail("--spread must not be negative");
  options.settings = setting_axes(args);
  if (args.has("optimizer")) options.optimizers.clear();
  for (const std::string& name : args.list("optimizer")) {
    options.optimizers.push_back(parse_optimizer(name));
  }
  if (args.has("lr")) options.rates.clear();
  for (const std::string& rate : args.list("lr")) {
    options.rates.push_back(parse_positive(rate, "--lr"));
  }
  options.seeds = args.count("seeds", 1).value_or(options.seeds);
}

void read_sweep_training(const Args& args, SweepOptions& options) {
  options.epochs = args.count("epochs").value_or(options.epochs);
  options.batch = args.count("batch", 1).value_or(options.batch);
  options.check_every = args.count("check-every", 1).value_or(options.check_every);
  if (args.has("precision")) options.precision = parse_precision(args.required("precision"));
  if (std::ranges::none_of(options.optimizers, jobs::takes_rate)) {
    options.iterations = args.count("epochs").value_or(options.iterations);
  }
  options.iterations = args.count("iterations").value_or(options.iterations);
  options.warmup = args.count("warmup").value_or(options.warmup);
  options.rollout = args.count("rollout", 1).value_or(options.rollout);
  options.effort = args.positive("effort").value_or(options.effort);
  if (const auto rescale = args.choice("rescale", {"yes", "no"})) {
    options.rescale = *rescale == "yes";
  }
}

void read_sweep_data(const Args& args, SweepOptions& options) {
  if (args.has("problem")) args.refuse({"DATA"}, "and --problem cannot both be given");
  const std::string source =
      args.has("problem") ? args.required("problem") : args.operands("DATA")[0];
  const bool names_problem = std::ranges::count(paper::problem_names(), source) > 0;
  if (args.has("problem") || (names_problem && !std::filesystem::is_regular_file(source))) {
    if (args.has("DATA") && args.operands("DATA").size() > 1)
      detail::fail("'{}' is one of the paper's problems, and takes no files beside it", source);
    args.refuse({"holdout", "discover"}, "is for a data file");
    args.refuse(data_flag_names(), "is for a data file");
    options.problem = source;
    return;
  }
  options.holdout = args.positive("holdout").value_or(options.holdout);
  options.data = read_data_operands(args);
  options.discover = args.has("discover");
  options.title = std::filesystem::path(source).filename().string();
}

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
  SweepOptions options{.job = job_options(args, bar)};
  read_sweep_grid(args, options);
  read_sweep_training(args, options);
  read_sweep_data(args, options);
  catch_stop_signals();
  return sweep(options);
}

int run_sweep(const Args& args) {
  const SweepResult result = sweep_with_progress(args);
  if (args.has("json")) {
    print_json({{"status", to_string(result.status)},
                {"rows", table_objects(sweeps::runs_table(result))},
                {"summary", table_objects(sweeps::summary_table(result))}});
  }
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
