// fit and sweep, which take the options of their commands.

#include "train/training.hpp"

#include <chrono>
#include <nlohmann/json.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/checks.hpp>
#include <sympnet/symplectic/model_file.hpp>

#include "binding.hpp"
#include "cli/console.hpp"
#include "commands/job_flags.hpp"
#include "commands/sweep_flags.hpp"
#include "request.hpp"
#include "train/fit_flags.hpp"
#include "train/fit_plots.hpp"
#include "train/fit_report.hpp"
#include "train/train_files.hpp"

namespace sympnet::python {
namespace {

/// The model, the report as JSON and as text, the reason for what it suggests, the options that
/// it suggests, and those that it discovered.
using Fitted = std::tuple<Model, std::string, std::string, std::string, cli::Options, cli::Options>;

Fitted fitted_of(const cli::FitReport& report) {
  std::string text = cli::fit_report_text(report);
  for (const std::string& warning : report.result.warnings)
    text += cli::printable("warning: " + warning) + "\n";
  return {report.result.model,
          json_for_python(cli::fit_report_json(report)),
          text,
          report.suggestion.reason,
          report.suggestion.flags,
          report.suggestion.discovered};
}

/// `keep` gets the model as soon as there is one, so that no later failure loses it.
Fitted fit_sources(const Keywords& keywords, const cli::DataSources& sources,
                   const cli::DataSources& test_sources, const std::optional<Model>& start,
                   const Listener& listener, const Progress& progress,
                   const std::function<void(Fitted)>& keep) {
  const Request request(keywords, sources, listener);
  const cli::Args& args = request.args;
  FitOptions options = cli::fit_options_of(args, start ? &*start : nullptr);
  const cli::TrainFiles files = cli::train_files_of(args);
  options.checkpoint = files.checkpoint;
  options.resume = args.has("resume");
  cli::ModelOutput output(files.model, options.resume);
  options.before_trials = [&](const Model& model) { output.save_early(model); };
  options.callback = [&](const FitProgress& at) { return progress(at.done, at.task, at.loss); };
  const cli::TrainingData data = cli::read_training_data(args, sources, options);
  const auto* dataset = std::get_if<Dataset>(&data);

  const cli::TestData test(args, test_sources, data);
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
    report.check_structure();
    report.test = test.evaluate(result.model);
    if (dataset != nullptr) {
      report.suggestion = cli::suggestion_for(args, sources.at(0), *dataset, result);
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

/// As JSON and as LaTeX.
std::pair<std::string, std::string> sweep_sources(const Keywords& keywords,
                                                  const cli::DataSources& sources,
                                                  const cli::DataSources& test,
                                                  const Listener& listener,
                                                  const Progress& progress) {
  const Request request(keywords, sources, listener);
  JobOptions job = cli::job_options(request.args, [&](const JobProgress& at) {
    return progress(at.done, fmt::format("{} of {} runs", at.finished, at.runs), NAN);
  });
  const SweepResult result =
      sweep(cli::sweep_options_of(request.args, sources, test, std::move(job)));
  return {json_for_python(cli::sweep_json(result)), latex_table(result)};
}

}  // namespace

void bind_training(nb::module_& core) {
  core.def("fit", fit_sources, WithoutGil());
  core.def("sweep", sweep_sources, WithoutGil());
}

}  // namespace sympnet::python
