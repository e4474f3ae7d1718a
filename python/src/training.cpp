// fit and sweep, which take the flags of their commands as text.

#include "train/training.hpp"

#include <chrono>
#include <nlohmann/json.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/checks.hpp>
#include <sympnet/symplectic/model_file.hpp>

#include "binding.hpp"
#include "cli/console.hpp"
#include "commands/commands.hpp"
#include "commands/job_flags.hpp"
#include "commands/sweep_flags.hpp"
#include "request.hpp"
#include "train/fit_flags.hpp"
#include "train/fit_plots.hpp"
#include "train/fit_report.hpp"
#include "train/train_files.hpp"

namespace sympnet::python {
namespace {

/// Takes the part that is done and what is going on, and a loss. Returns false to stop.
using Progress = std::function<bool(double, const std::string&, double)>;

/// The group, name, kind of value and help of each flag.
std::vector<std::tuple<std::string, std::string, std::string, std::string>> flags_of(
    const cli::Command& command) {
  decltype(flags_of(command)) rows;
  for (const cli::FlagGroup& group : command.groups) {
    for (const cli::Flag& flag : group.flags) {
      rows.emplace_back(group.title, flag.name.substr(0, flag.name.find(',')), flag.value,
                        flag.help);
    }
  }
  return rows;
}

/// The model, the report as JSON and as text, and the reason for what it suggests.
using Fitted = std::tuple<Model, std::string, std::string, std::string>;

Fitted fitted_of(const cli::FitReport& report) {
  std::string text = cli::fit_report_text(report);
  for (const std::string& warning : report.result.warnings)
    text += cli::printable("warning: " + warning) + "\n";
  return {report.result.model, json_for_python(cli::fit_report_json(report)), text,
          report.suggestion.reason};
}

/// `keep` gets the model as soon as there is one, so that no later failure loses it.
Fitted fit_sources(const FlagTexts& flags, const Sources& given, const std::optional<Model>& start,
                   const Listener& listener, const Progress& progress,
                   const std::function<void(Fitted)>& keep) {
  const Request request(flags, given, listener);
  const cli::Args& args = request.args;
  FitOptions options = cli::fit_options_of(args, start ? &*start : nullptr);
  const cli::TrainFiles files = cli::train_files_of(args);
  options.checkpoint = files.checkpoint;
  options.resume = args.has("resume");
  cli::ModelOutput output(files.model, options.resume);
  options.before_trials = [&](const Model& model) { output.save_early(model); };
  options.callback = [&](const FitProgress& at) { return progress(at.done, at.task, at.loss); };
  const cli::TrainingData data = cli::read_training_data(args, request.sources, options);
  const auto* dataset = std::get_if<Dataset>(&data);

  const cli::TestData test(args, data);
  using Clock = std::chrono::steady_clock;
  const Clock::time_point began = Clock::now();
  const FitResult result = cli::checkpointed_fit(data, std::move(options));
  cli::FitReport report{result, std::chrono::duration<double>(Clock::now() - began).count()};
  report.data_warnings = cli::notes_of(data);
  keep(fitted_of(report));
  if (result.status != TrainStatus::diverged && !files.model.empty()) {
    report.saved = output.save(result.model);
    if (report.saved != files.model) {
      cli::warn(fmt::format("the training was stopped, so its model is in {}, and {} is as it was",
                            report.saved.string(), files.model.string()));
    }
  }
  if (result.status != TrainStatus::stopped) cli::remove_checkpoint(files.checkpoint);
  if (result.status == TrainStatus::diverged) {
    report.suggestion.reason = fmt::format(
        "training diverged{}. Try {}", cli::divergence_place(result), cli::divergence_remedy(args));
  } else if (result.status == TrainStatus::finished) {
    report.symplectic_residual = check_model(result.model).symplectic_residual;
    report.test = test.evaluate(result.model);
    if (dataset != nullptr) {
      report.suggestion = cli::suggestion_for(args, request.sources.at(0), *dataset, result);
      report.suggestion.text.clear();  // It is a command line.
    }
    try {
      if (!files.report.empty()) cli::write_plots(files.report, result, dataset);
    } catch (const std::exception& error) {
      cli::warn(fmt::format("the plots could not be made: {}", error.what()));
    }
  }
  return fitted_of(report);
}

std::string sweep_sources(const FlagTexts& flags, const Sources& given, const Listener& listener,
                          const Progress& progress) {
  const Request request(flags, given, listener);
  JobOptions job = cli::job_options(request.args, [&](const JobProgress& at) {
    return progress(at.done, fmt::format("{} of {} runs", at.finished, at.runs), NAN);
  });
  return json_for_python(
      cli::sweep_json(sweep(cli::sweep_options_of(request.args, request.sources, std::move(job)))));
}

}  // namespace

void bind_training(nb::module_& core) {
  core.def("train_flags", [] { return flags_of(cli::train_command()); });
  core.def("sweep_flags", [] { return flags_of(cli::sweep_command()); });
  core.def("evaluate_flags", [] { return flags_of(cli::evaluate_command()); });
  core.def("analyze_flags", [] { return flags_of(cli::analyze_command()); });
  core.def("time_and_labels", [](const std::vector<std::string>& names, const std::string& time,
                                 const std::string& labels) {
    return detail::time_and_labels(names, {.time = time, .trajectory = labels});
  });
  core.def("fit", fit_sources, WithoutGil());
  core.def("sweep", sweep_sources, WithoutGil());
}

}  // namespace sympnet::python
