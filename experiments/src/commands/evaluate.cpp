#include "commands/evaluate.hpp"

#include <sympnet/symplectic/detail/verdict_json.hpp>
#include <sympnet/symplectic/model_file.hpp>

#include "cli/common_flags.hpp"
#include "cli/console.hpp"
#include "commands/commands.hpp"

namespace sympnet::cli {
namespace {

int run_evaluate(const Args& args) {
  const Model model = load_model(args.required("MODEL"));
  args.required("DATA");
  const Evaluation evaluation = evaluate_sources(model, args, data_operands(args));
  if (args.has("json")) {
    print_json(detail::verdict_json(evaluation.verdict));
  } else {
    print(printable(verdict_lines(evaluation.verdict, model, evaluation.rows)));
  }
  return exit_success;
}

}  // namespace

Evaluation evaluate_sources(const Model& model, const Args& args, const DataSources& sources) {
  Evaluation evaluation = evaluation_of(model, read_data(args, sources, &model),
                                        sources.size() == 1 ? sources[0].name : "the data");
  for (const std::string& warning : evaluation.verdict.warnings) warn(warning);
  return evaluation;
}

Command evaluate_command() {
  FlagGroup columns = column_flags();
  columns.flags.insert(
      columns.flags.end(),
      {{"state", list_of(Kind::column, "A,B,..."),
        "general coordinates (default: the model's names)"},
       {"condition", list_of(Kind::column, "A,B,..."),
        "the conditions (default: the model's names)"},
       {"signals", list_of(Kind::column, "A,B,..."), "the signals (default: the model's names)"},
       {"input", list_of(Kind::column, "A,B,..."), "the inputs (default: the model's names)"},
       {"stride", {Kind::count, "K"}, "a step is K rows (default: as the model's step needs)"}});
  return {
      .name = "evaluate",
      .summary = "judge a model's forecasts on other data",
      .usage = "MODEL DATA... [flags]",
      .description =
          "Forecasts each trajectory of DATA from its first row, and gives the verdict that train\n"
          "gives: the mean and the worst error, beside baselines that keep no structure. A model\n"
          "of measured data is judged by forecasts from histories all through DATA.",
      .examples = {"sympnet evaluate pendulum.json other.csv"},
      .operands = {"MODEL", "DATA"},
      .groups = {{"Output", {json_flag()}}, columns},
      .repeats_operand = true,
      .run = run_evaluate};
}

}  // namespace sympnet::cli
