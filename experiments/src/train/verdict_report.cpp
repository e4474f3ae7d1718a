#include "train/verdict_report.hpp"

#include <fmt/ranges.h>

#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/metrics.hpp>

namespace sympnet::cli {
namespace {

std::string error_figure(double error) {
  return std::isfinite(error) ? fmt::format("{:.3g}", error) : "blows up";
}

std::string valid_time_text(const Verdict& verdict, const Model& model) {
  const char* unit = detail::time_unit(model).empty() ? " steps" : "";
  if (!verdict.valid_to_end)
    return fmt::format("{:.4g}{}, until the error passes {}", verdict.valid_time, unit,
                       valid_error);
  return fmt::format("at least {:.4g}{}: the error stays within {} to the end", verdict.valid_time,
                     unit, valid_error);
}

}  // namespace

std::string report_line(std::string_view label, std::string_view text) {
  return fmt::format("{:<23}{}\n", label, text);
}

std::string verdict_lines(const Verdict& verdict, const Model& model, const std::string& rows) {
  std::vector<std::string> baselines;
  baselines.reserve(verdict.baselines.size());
  for (const auto& [name, error] : verdict.baselines)
    baselines.push_back(fmt::format("{} {}", name, error_figure(error)));
  std::string text =
      report_line("judged on", rows + " (RMS errors, in standard deviations)") +
      report_line("one-step error", fmt::format("{:.3g} (\"nothing moves\": {:.3g})",
                                                verdict.one_step_error, verdict.resting_error)) +
      report_line("rollout error",
                  fmt::format("{} over up to {} step{}", error_figure(verdict.rollout_error),
                              verdict.rollout_steps, verdict.rollout_steps == 1 ? "" : "s")) +
      report_line("worst error",
                  error_figure(verdict.worst_error) + ", against the size of the signal there") +
      report_line("baselines", fmt::format("{}", fmt::join(baselines, ", ")));
  // That bound is in deviations of all rows, so it may hold where quiet ones are missed.
  if (!verdict.poor || !verdict.valid_to_end)
    text += report_line("valid prediction time", valid_time_text(verdict, model));
  return text + report_line("verdict", verdict.poor ? "poor" : "good");
}

Evaluation evaluation_of(const Model& model, const Dataset& data, const std::string& name) {
  return {evaluate(model, data), fmt::format("{} pairs of {}", data.pair_count(), name)};
}

}  // namespace sympnet::cli
