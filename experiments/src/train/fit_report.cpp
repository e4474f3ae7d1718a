#include "train/fit_report.hpp"

#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "cli/console.hpp"
#include "cli/progress.hpp"

namespace sympnet::cli {
namespace {

std::string report_line(std::string_view label, std::string_view text) {
  return fmt::format("{:<23}{}\n", label, text);
}

std::string assessment_lines(const FitResult& result, const Assessment& errors) {
  const std::string source = result.held_out
                                 ? fmt::format("{} held-out pairs", result.held_out->pair_count())
                                 : "the training data";
  const char* unit = result.model.sampling == Sampling::map ? " steps" : "";
  return report_line("judged on", source + " (RMS errors, in standard deviations)") +
         report_line("one-step error", fmt::format("{:.3g} (\"nothing moves\": {:.3g})",
                                                   errors.one_step_error, errors.resting_error)) +
         report_line("rollout error",
                     fmt::format("{:.3g} over up to {} step{}", errors.rollout_error,
                                 errors.rollout_steps, errors.rollout_steps == 1 ? "" : "s")) +
         report_line("valid prediction time",
                     errors.valid_to_end
                         ? fmt::format("at least {:.4g}{}: the error stays within {} to the end",
                                       errors.valid_time, unit, valid_error)
                         : fmt::format("{:.4g}{}, until the error passes {}", errors.valid_time,
                                       unit, valid_error));
}

}  // namespace

std::string fit_report_text(const FitReport& report) {
  const FitResult& result = report.result;
  std::string text = report_line("model", fmt::format("{}; {} parameters", result.architecture,
                                                      result.model.parameters().size()));
  for (const StageReport& stage : result.stages) {
    const TrainSummary& summary = stage.summary;
    text += report_line(
        &stage == &result.stages.front() ? "training" : "",
        fmt::format(
            "{}: loss {:.3g} to {:.3g} in {} epochs{}", stage.name, summary.first_loss,
            summary.best_loss, summary.epochs,
            summary.status == TrainStatus::finished ? "" : ", " + to_string(summary.status)));
  }
  if (result.assessment) text += assessment_lines(result, *result.assessment);
  if (report.symplectic_residual) {
    text += report_line("symplectic residual", fmt::format("{:.3g}", *report.symplectic_residual));
  }
  text += report_line(
      "saved", fmt::format("{}, after {}", report.saved.string(), duration_text(report.seconds)));
  for (const std::string& warning : result.warnings) text += fmt::format("warning: {}\n", warning);
  return printable(text);
}

nlohmann::ordered_json fit_report_json(const FitReport& report) {
  const FitResult& result = report.result;
  nlohmann::ordered_json json{
      {"status", to_string(result.status)},        {"output", nullptr},
      {"architecture", result.architecture},       {"parameters", result.model.parameters().size()},
      {"stages", nlohmann::ordered_json::array()}, {"assessed_on", nullptr}};
  if (!report.saved.empty()) json["output"] = report.saved.string();
  for (const StageReport& stage : result.stages) {
    json["stages"].push_back({{"name", stage.name},
                              {"status", to_string(stage.summary.status)},
                              {"epochs", stage.summary.epochs},
                              {"first_loss", stage.summary.first_loss},
                              {"best_loss", stage.summary.best_loss}});
  }
  const Assessment errors = result.assessment.value_or(Assessment());
  const nlohmann::ordered_json assessment{
      {"assessed_on", result.held_out ? "held-out" : "training"},
      {"one_step_error", errors.one_step_error},
      {"resting_error", errors.resting_error},
      {"rollout_error", errors.rollout_error},
      {"rollout_mse", errors.rollout_mse},
      {"rollout_steps", errors.rollout_steps},
      {"valid_time", errors.valid_time},
      {"valid_to_end", errors.valid_to_end}};
  for (const auto& item : assessment.items()) {
    json[item.key()] = result.assessment ? item.value() : nlohmann::ordered_json();
  }
  json["symplectic_residual"] = report.symplectic_residual.value_or(NAN);
  json["warnings"] = result.warnings;
  json["seconds"] = report.seconds;
  return json;
}

}  // namespace sympnet::cli
