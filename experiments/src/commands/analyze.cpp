#include "commands/analyze.hpp"

#include <nlohmann/json.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/experiments/analysis_report.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/model_file.hpp>

#include "analyze/summary.hpp"
#include "cli/common_flags.hpp"
#include "cli/console.hpp"
#include "cli/outputs.hpp"
#include "commands/commands.hpp"

namespace sympnet::cli {
namespace {

int run_analyze(const Args& args) {
  const Model model = load_model(args.required("MODEL"));
  const Analysis analysis = analysis_of(args, model, {{args.required("data")}});
  if (args.has("json")) {
    print_json(analysis_json(model, analysis));
  } else {
    print(printable(analysis_text(model, analysis)));
  }
  return exit_success;
}

}  // namespace

Analysis analysis_of(const Args& args, const Model& model, const DataSources& sources) {
  const std::optional<std::string> report = args.text("report");
  const AnalysisOptions options{.degree = args.count("degree", 1, limits::degree).value_or(0),
                                .conditions = args.assignments("condition"),
                                .t0 = args.number("t0").value_or(0),
                                .steps = args.count("steps", 2).value_or(0),
                                .choose_degree = report.has_value(),
                                .threads = threads_of(args)};
  ReadOptions reading = read_options(args);
  reading.conditions.clear();  // Here --condition gives values, not columns.
  const Dataset data = detail::read_sources_for(model, sources, reading);
  say(fmt::format("read {}: {}", sources[0].name, describe(data)));
  for (const std::string& note : data.notes) warn(note);
  if (report) require_writable_report(*report);

  Analysis analysis = analyze(model, data, options);
  if (report) {
    if (const auto trouble = write_analysis_report(*report, model, data, analysis)) warn(*trouble);
    say(fmt::format("wrote {}", (std::filesystem::path(*report) / "index.html").string()));
  }
  return analysis;
}

Command analyze_command() {
  FlagGroup columns = column_flags();
  columns.flags.push_back({"state", list_of(Kind::column, "A,B,..."), "general coordinates"});
  columns.flags.push_back(
      {"stride", {Kind::count, "K"}, "a step is K rows (default: the model's)"});
  columns.title += " (default: the model's names)";
  return {
      .name = "analyze",
      .summary = "find a model's fixed points, tunes, Hamiltonian and Lyapunov exponent",
      .usage = "MODEL --data FILE [flags]",
      .description =
          "Reports what the model learned of its system, in the region of the data and in\n"
          "their names and units.",
      .examples = {"sympnet analyze pendulum.json --data pendulum.csv --degree 4 --report page"},
      .operands = {"MODEL"},
      .groups =
          {{"Analysis",
            {{"data", {Kind::path, "FILE"}, "states of the system, such as the training data"},
             {"degree",
              {Kind::count, "D"},
              "also fit a formula for H, with terms up to this degree"},
             {"report", {Kind::path, "DIR"}, "write a page with figures, DIR/index.html"},
             {"condition",
              {Kind::values, "NAME=X,..."},
              "the parameters (default: central ones of the data)"},
             {"t0",
              {Kind::number, "T"},
              "the time at which to look at a driven system (default: 0)"},
             {"steps",
              {Kind::count, "N"},
              "of each orbit for the Lyapunov exponent (default: thousands)"},
             threads_flag(),
             json_flag()}},
           columns},
      .run = run_analyze};
}

}  // namespace sympnet::cli
