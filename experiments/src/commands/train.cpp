#include <fmt/ranges.h>

#include <algorithm>
#include <chrono>
#include <nlohmann/json.hpp>
#include <sympnet/symplectic/checks.hpp>
#include <sympnet/symplectic/model_file.hpp>

#include "cli/common_flags.hpp"
#include "cli/console.hpp"
#include "cli/data_flags.hpp"
#include "cli/outputs.hpp"
#include "cli/progress.hpp"
#include "cli/signals.hpp"
#include "commands/commands.hpp"
#include "train/fit_flags.hpp"
#include "train/fit_plots.hpp"
#include "train/fit_report.hpp"
#include "train/train_files.hpp"
#include "train/training.hpp"

namespace sympnet::cli {
namespace {

/// The fit, with a progress bar. A signal stops it.
FitResult supervised_fit(const TrainingData& data, FitOptions options) {
  catch_stop_signals();
  ProgressBar bar;
  options.callback = [&bar](const FitProgress& progress) {
    bar.update(progress.done, fmt::format("loss {:.2e}  {}", progress.loss, progress.task));
    return !stop_requested();
  };
  if (!options.resume) say("training; Ctrl-C saves the best model so far");
  return checkpointed_fit(data, std::move(options));
}

int end_stopped(FitReport& report, const TrainFiles& files, ModelOutput& output) {
  report.saved = output.save(report.result.model);
  say(fmt::format("stopped; the best model so far is in {}{}", report.saved.string(),
                  report.saved == files.model
                      ? ""
                      : fmt::format(", and {} is as it was", files.model.string())));
  if (!files.checkpoint.empty()) {
    say(fmt::format("to go on from {}, run the same command with --resume",
                    files.checkpoint.string()));
  }
  return stopped_status();
}

int end_diverged(FitReport& report, const TrainFiles& files, const Args& args) {
  const FitResult& result = report.result;
  say(fmt::format("error: training diverged{}, and {} was not written. Try {}",
                  divergence_place(result), files.model.string(), divergence_remedy(args)));
  const bool learned = std::ranges::any_of(
      result.stages, [](const StageReport& stage) { return stage.summary.best_epoch > 0; });
  if (learned && !is_stream(files.model)) {
    report.saved = unused_name(files.model, "diverged");
    save_model(report.saved, result.model);
    say(fmt::format("the best model before that is in {}; --from goes on from it",
                    report.saved.string()));
  }
  remove_checkpoint(files.checkpoint);  // It could only diverge again.
  return exit_failure;
}

int end_finished(FitReport& report, const TrainFiles& files, ModelOutput& output) {
  report.saved = output.save(report.result.model);
  remove_checkpoint(files.checkpoint);
  report.check_structure();
  return exit_success;
}

int run_train(const Args& args) {
  args.required("DATA");
  FitOptions options = fit_options_of(args);
  args.required("output");
  const TrainFiles files = train_files_of(args);
  options.checkpoint = files.checkpoint;
  options.resume = args.has("resume");
  ModelOutput output(files.model, options.resume);
  options.before_trials = [&](const Model& model) { output.save_early(model); };
  const DataSources sources = data_operands(args);
  const TrainingData data = read_training_data(args, sources, options);

  const TestData test(args, test_sources(args), data);
  const auto start = std::chrono::steady_clock::now();
  const FitResult result = supervised_fit(data, std::move(options));
  FitReport report{result,
                   std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()};
  const int status = result.status == TrainStatus::stopped    ? end_stopped(report, files, output)
                     : result.status == TrainStatus::diverged ? end_diverged(report, files, args)
                                                              : end_finished(report, files, output);
  if (const auto* dataset = std::get_if<Dataset>(&data);
      dataset != nullptr && status == exit_success) {
    report.suggestion = suggestion_for(args, sources[0], *dataset, result);
  }
  report.data_warnings = notes_of(data);
  for (const std::string& warning : result.warnings) warn(warning);
  if (status == exit_success) report.test = test.evaluate(result.model);
  if (args.has("json")) {
    if (!report.suggestion.text.empty()) say(report.suggestion.text);
    print_json(fit_report_json(report));
  } else if (status == exit_success) {
    print(fit_report_text(report));
  }
  if (status == exit_success && !files.report.empty()) {
    write_plots(files.report, result, std::get_if<Dataset>(&data));
    say("the plots are in " + files.report.string());
  }
  const bool useless = result.limit && result.assessment && result.assessment->no_better_than_rest;
  return useless ? exit_failure : status;
}

}  // namespace

Command train_command() {
  FlagGroup columns = column_flags();
  columns.flags.insert(
      columns.flags.end(),
      {{"derivatives", "", "learn from states and their time derivatives, in any order"},
       {"dp", list_of(Kind::column, "A,B,..."),
        "the momenta's derivatives (default: d and each name)"},
       {"dq", list_of(Kind::column, "A,B,..."),
        "the positions' derivatives (default: d and each name)"}});
  return {
      .name = "train",
      .summary = "learn a model from trajectories",
      .usage = "DATA... -o MODEL [flags]",
      .description =
          "Learns the flow or map behind DATA, one or more tables or NumPy files. It needs no "
          "other flag.",
      .examples =
          {"sympnet train pendulum.csv -o pendulum.json --report plots",
           "sympnet train pendulum.csv -o la.json --model la --optimizer adam --epochs 5000"},
      .operands = {"DATA"},
      .groups =
          {{"Run",
            {{"output,o", {Kind::path, "MODEL"}, "the model file to write"},
             {"seed", {Kind::count, "S"}, "of the first weights and the batches (default: 0)"},
             threads_flag(),
             device_flag("adam and sgd run"),
             {"effort",
              {Kind::number, "X"},
              "X times the usual work, or less once it stops helping (default: 1)"},
             {"discover", "",
              "try friction, a drive, velocities, a chart and volume; keep what helps"},
             {"from",
              {Kind::path, "MODEL"},
              "go on from this model, with its architecture and scaling"},
             {"no-rescale", "", "train in the data's own units"},
             {"resume", "", "go on from the checkpoint, if there is one"},
             {"checkpoint", {Kind::path, "FILE"}, "where to keep it (default: MODEL.checkpoint)"},
             {"test", {Kind::data, "FILE"}, "also judge the model on these data, as evaluate does"},
             {"report",
              {Kind::path, "DIR"},
              "plot the loss, the prediction and its error into DIR"},
             json_flag()}},
           columns,
           dynamics_flags(),
           architecture_flags(),
           optimizer_flags()},
      .repeats_operand = true,
      .run = run_train};
}

}  // namespace sympnet::cli
