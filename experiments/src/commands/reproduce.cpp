#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <sympnet/experiments/reproduce.hpp>

#include "cli/console.hpp"
#include "cli/signals.hpp"
#include "commands/commands.hpp"
#include "commands/job_flags.hpp"
#include "reproduce/tables.hpp"

namespace sympnet::cli {
namespace {

ReproduceResult reproduce_with_progress(const Args& args, const std::string& recipe) {
  ProgressBar bar;
  ReproduceOptions options{.problem = args.required("PROBLEM"),
                           .recipe = recipe,
                           .seeds = args.count("seeds", 1),
                           .models = args.list("models"),
                           .depth_sweep = !args.has("no-depth-sweep"),
                           .epochs = args.count("epochs", 1),
                           .varied_velocities = args.has("varied-velocities"),
                           .quick = args.has("quick"),
                           .job = job_options(args, bar)};
  if (const auto draw = args.choice("draw", {"authors", "harder"})) {
    options.draw = *draw == "authors" ? ThreeBodyDraw::authors : ThreeBodyDraw::harder;
  }
  catch_stop_signals();
  return reproduce(options);
}

int run_reproduce(const Args& args) {
  const std::string recipe = args.text("recipe").value_or("paper");
  const ReproduceResult result = reproduce_with_progress(args, recipe);
  if (args.has("json")) {
    print_json({{"status", to_string(result.status)},
                {"sympnet", SYMPNET_VERSION},
                {"recipe", recipe},
                {"smoke_run", args.has("quick")},
                {"remark", result.remark},
                {"rows", table_objects(paper::results_data(result.rows))}});
  }
  if (result.status != JobStatus::complete) return conclude(result.status);
  if (!args.has("json")) {
    if (!result.remark.empty()) print(result.remark + "\n");
    print(figures::table_text(paper::results_shown(result.rows)));
    if (!result.rows.empty() && result.rows.back().problem == "three-body") {
      print(
          "The three-body test MSE is over ten steps. Ten points, the start and nine steps, are\n"
          "our reading of the paper's measure.\n");
    }
  }
  say(fmt::format("the tables and figures are in {}",
                  (std::filesystem::path(args.required("out")) / "index.html").string()));
  return exit_success;
}

}  // namespace

Command reproduce_command() {
  return {
      .name = "reproduce",
      .summary = "run the paper's experiments, and make its tables and figures",
      .usage = "PROBLEM --out DIR",
      .description =
          "PROBLEM is pendulum, double-pendulum, three-body or all; or one of the pendulum's data\n"
          "sets: pendulum-h0.1, pendulum-h3, pendulum-irregular. An interrupted run goes on where\n"
          "it stopped. More seeds, models and problems may be added to a folder, and its\n"
          "index.html shows all that it holds.",
      .examples = {"sympnet reproduce pendulum --out results",
                   "sympnet reproduce three-body --seeds 1 --models g --out results",
                   "sympnet reproduce all --recipe best --out best"},
      .operands = {"PROBLEM"},
      .groups =
          {{"What to run",
            {{"recipe", "paper|best", "the paper's models and training (default), or ours"},
             {"seeds", "N", "runs of each model (default: 10; 3 for three-body with best)"},
             {"models", "LIST", "only these, such as la,g,hnn"},
             {"no-depth-sweep", "", "leave out the double pendulum's sweep over depth"}}},
           {"Off the protocol, and marked so",
            {{"quick", "", "a smoke run of a few seconds"},
             {"epochs", "N", "at most this many in each stage of a training"},
             {"draw", "authors|harder",
              "three-body starts: the authors' (default for a new folder), or closer encounters"},
             {"varied-velocities", "", "three-body: draw velocity factors for each trajectory"}}},
           job_flags()},
      .run = run_reproduce};
}

}  // namespace sympnet::cli
