#include <fmt/ranges.h>

#include <chrono>
#include <cmath>
#include <nlohmann/json.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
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

namespace sympnet::cli {
namespace {

using TrainingData = std::variant<Dataset, DerivativeData>;

/// Reads DATA, and says how.
TrainingData read_training_data(const Args& args, const Architecture& architecture) {
  const std::string& path = args.required("DATA");
  if (!args.has("derivatives")) {
    args.refuse({"dp", "dq"}, "needs --derivatives");
    Dataset dataset = read_data_operands(args);
    warn_of_unused_spread(architecture, dataset.d());
    return dataset;
  }
  if (args.operands("DATA").size() > 1) detail::fail("--derivatives reads one file; join them");
  DerivativeData data = read_derivatives(path, read_options(args));
  const std::span<const std::string> names = data.names.state;
  const std::size_t d = names.size() / 2;
  say(fmt::format("read {}: momenta {}; positions {}; {} states with their derivatives", path,
                  fmt::join(names.first(d), ", "), fmt::join(names.subspan(d), ", "),
                  data.states.shape(0)));
  warn_of_unused_spread(architecture, d);
  return data;
}

/// The fit, with a progress bar and a checkpoint. A signal stops it.
FitResult supervised_fit(const TrainingData& data, FitOptions options) {
  catch_stop_signals();
  ProgressBar bar;
  options.callback = [&bar](const FitProgress& progress) {
    bar.update(progress.done, fmt::format("loss {:.2e}  {}", progress.loss, progress.task));
    return !stop_requested();
  };
  options.warn = [](const std::string& warning) { warn(warning); };
  const std::filesystem::path& checkpoint = options.checkpoint;
  std::filesystem::path aside;
  if (!options.resume) {
    aside = set_checkpoint_aside(checkpoint);
    say("training; Ctrl-C saves the best model so far");
  } else if (std::filesystem::exists(checkpoint)) {
    say("resuming from " + checkpoint.string());
  } else {
    say(fmt::format("there is no checkpoint {}; training from the start", checkpoint.string()));
  }
  try {
    return std::visit([&](const auto& held) { return fit(held, options); }, data);
  } catch (...) {
    put_checkpoint_back(aside, checkpoint);
    throw;
  }
}

int end_stopped(FitReport& report, const TrainFiles& files) {
  save_model(files.model, report.result.model);
  report.saved = files.model;
  say("stopped; the best model so far is in " + files.model.string());
  if (!files.checkpoint.empty()) {
    say(fmt::format("to go on from {}, run the same command with --resume",
                    files.checkpoint.string()));
  }
  return stopped_status();
}

int end_diverged(FitReport& report, const TrainFiles& files, const Args& args) {
  const FitResult& result = report.result;
  std::string where;
  bool learned = false;
  for (const StageReport& stage : result.stages) {
    learned = learned || stage.summary.best_epoch > 0;
    where = fmt::format(" at epoch {} of {} (loss {:.3g})", stage.summary.epochs, stage.name,
                        std::abs(stage.summary.last_loss));
  }
  say(fmt::format("error: training diverged{}, and {} was not written. Try {}", where,
                  files.model.string(),
                  args.has("no-rescale") ? "without --no-rescale, or with a smaller --lr"
                                         : "a smaller --lr, a shorter --rollout or another model"));
  if (learned && !is_stream(files.model)) {
    report.saved = unused_name(files.model, "diverged");
    save_model(report.saved, result.model);
    say(fmt::format("the best model before that is in {}; --from goes on from it",
                    report.saved.string()));
  }
  remove_checkpoint(files.checkpoint);  // It could only diverge again.
  return exit_failure;
}

int end_finished(FitReport& report, const TrainFiles& files) {
  save_model(files.model, report.result.model);
  report.saved = files.model;
  remove_checkpoint(files.checkpoint);
  report.symplectic_residual = check_model(report.result.model).symplectic_residual;
  return exit_success;
}

int run_train(const Args& args) {
  args.required("DATA");
  FitOptions options = fit_options_of(args);
  const TrainFiles files = train_files_of(args);
  options.checkpoint = files.checkpoint;
  options.resume = args.has("resume");
  const TrainingData data = read_training_data(args, options.architecture);

  const auto start = std::chrono::steady_clock::now();
  const FitResult result = supervised_fit(data, std::move(options));
  FitReport report{result,
                   std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()};
  const int status = result.status == TrainStatus::stopped    ? end_stopped(report, files)
                     : result.status == TrainStatus::diverged ? end_diverged(report, files, args)
                                                              : end_finished(report, files);
  for (const std::string& note : result.notes) say(note);
  if (const auto* dataset = std::get_if<Dataset>(&data);
      dataset != nullptr && status == exit_success) {
    report.suggestion = suggestion_for(args, *dataset, result);
  }
  if (args.has("json")) {
    for (const std::string& warning : result.warnings) warn(warning);
    if (!report.suggestion.text.empty()) say(report.suggestion.text);
    print_json(fit_report_json(report));
  } else if (status == exit_success) {
    print(fit_report_text(report));
  }
  if (status == exit_success && !files.report.empty()) {
    write_plots(files.report, result, std::get_if<Dataset>(&data));
    say("the plots are in " + files.report.string());
  }
  return status;
}

}  // namespace

Command train_command() {
  FlagGroup columns = column_flags();
  columns.flags.insert(
      columns.flags.end(),
      {{"derivatives", "", "learn from states and their time derivatives, in any order"},
       {"dp", "A,B,...", "the momenta's derivatives (default: d and each name)"},
       {"dq", "A,B,...", "the positions' derivatives (default: d and each name)"}});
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
            {{"output,o", "MODEL", "the model file to write"},
             {"seed", "S", "of the first weights and the batches (default: 0)"},
             threads_flag(),
             {"effort", "X", "X times the usual work, or less once it stops helping (default: 1)"},
             {"discover", "", "try friction, a drive, velocities and a chart, and keep what helps"},
             {"from", "MODEL", "go on from this model, with its architecture and scaling"},
             {"no-rescale", "", "train in the data's own units"},
             {"resume", "", "go on from the checkpoint, if there is one"},
             {"checkpoint", "FILE", "where to keep it (default: MODEL.checkpoint)"},
             {"report", "DIR", "plot the loss, the prediction and its error into DIR"},
             json_flag()}},
           columns,
           dynamics_flags(),
           architecture_flags(),
           optimizer_flags()},
      .repeats_operand = true,
      .run = run_train};
}

}  // namespace sympnet::cli
