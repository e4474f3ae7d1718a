#include "train/fit_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>

#include <sympnet/symplectic/checks.hpp>
#include <sympnet/symplectic/detail/verdict_json.hpp>
#include <sympnet/symplectic/forecast.hpp>
#include "cli/console.hpp"
#include "cli/progress.hpp"

namespace sympnet::cli {
namespace {

std::string leaderboard_lines(const std::vector<Candidate>& rows) {
  constexpr std::size_t most_shown = 4;
  std::string text;
  for (std::size_t i = 0; i < std::min(rows.size(), most_shown) && rows.size() > 1; ++i) {
    text += report_line(
        i == 0 ? fmt::format("best of {} candidates", rows.size()) : "",
        fmt::format("{:>6}  {}", rows[i].score ? fmt::format("{:.2f}", *rows[i].score) : "failed",
                    rows[i].name));
  }
  return text;
}

/// A name for scripts, and a sentence.
std::pair<const char*, const char*> limit_texts(Limit limit) {
  switch (limit) {
    case Limit::effort:
      return {"effort", "the effort; a larger --effort may lower the error"};
    case Limit::rounding:
      return {"rounding", "rounding, in the data or in the arithmetic; more effort would not help"};
    case Limit::noise:
      return {"noise", "the noise in the data; more effort would not help"};
    case Limit::model:
      return {"model", "the model; neither more effort nor more data would mend it"};
    default:
      return {"data", "the data; more effort no longer lowers the held-out error"};
  }
}

std::string training_lines(const std::vector<StageReport>& stages) {
  constexpr std::size_t most_shown = 6;
  const std::size_t first = stages.size() > most_shown ? stages.size() - most_shown + 1 : 0;
  std::string text =
      first > 0 ? report_line("training", fmt::format("{} earlier stages", first)) : "";
  for (const auto& [name, summary] : std::span(stages).subspan(first)) {
    text += report_line(
        text.empty() ? "training" : "",
        fmt::format(
            "{}: loss {:.3g} to {:.3g} in {} epoch{}{}", name, summary.first_loss,
            summary.best_loss, summary.epochs, summary.epochs == 1 ? "" : "s",
            summary.status == TrainStatus::finished ? "" : ", " + to_string(summary.status)));
  }
  return text;
}

std::string findings_lines(const FitResult& result) {
  const Model& model = result.model;
  std::string text;
  if (model.dynamics.damping && model.frame.friction == Friction::rate) {
    text += report_line(
        "friction rate",
        fmt::format(
            "{:.6g} per {}{}", friction_rate(model),
            detail::time_unit(model).empty() ? "step" : "unit of time",
            model.dynamics.conditions.empty() ? "" : ", in the middle of the conditions' range"));
  }
  if (result.reduction) {
    const auto [projection, linear, dynamics] = *result.reduction;
    text += report_line(
        "projection error",
        fmt::format("{:.3g}{}", projection,
                    projection < linear
                        ? fmt::format(", where the linear basis alone has {:.3g}", linear)
                        : ""));
    text += report_line("dynamics error",
                        fmt::format("{:.3g} in rollouts, against the projected data", dynamics));
  }
  std::vector<std::string> levels;
  levels.reserve(result.noise.size());
  for (std::size_t e = 0; e < result.noise.size(); ++e) {
    levels.push_back(fmt::format("{:.2g} in {}", result.noise[e], observed_names(model).at(e)));
  }
  if (!levels.empty()) {
    text += report_line(
        "noise", fmt::format("about {}; the errors below include it", fmt::join(levels, ", ")));
  }
  return text;
}

}  // namespace

void FitReport::check_structure() {
  const CheckReport check = check_model(result.model);
  volume_error = check.volume_error;
  if (!result.model.dynamics.volume) symplectic_residual = check.symplectic_residual;
}

std::string fit_report_text(const FitReport& report) {
  const FitResult& result = report.result;
  std::string text = report_line("model", fmt::format("{}; {} parameters", result.architecture,
                                                      result.model.parameters().size()));
  text += leaderboard_lines(result.leaderboard) + training_lines(result.stages) +
          findings_lines(result);
  if (result.assessment) {
    text += verdict_lines(*result.assessment, result.model,
                          result.held_out
                              ? fmt::format("{} held-out pairs, and forecasts from all parts",
                                            result.held_out->pair_count())
                              : "the training data");
  }
  if (result.limit) text += report_line("limited by", limit_texts(*result.limit).second);
  if (report.symplectic_residual) {
    text += report_line("symplectic residual", fmt::format("{:.3g}", *report.symplectic_residual));
  }
  if (report.volume_error)
    text += report_line("volume error", fmt::format("{:.3g}", *report.volume_error));
  if (report.test) text += verdict_lines(report.test->verdict, result.model, report.test->rows);
  const std::string time = duration_text(report.seconds);
  text += report.saved.empty()
              ? report_line("took", time)
              : report_line("saved", fmt::format("{}, after {}", report.saved.string(), time));

  if (!report.suggestion.text.empty()) text += report.suggestion.text + "\n";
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
  if (result.assessment) json["assessed_on"] = result.held_out ? "held-out" : "training";
  const detail::Json verdict = detail::verdict_json(result.assessment.value_or(Verdict()));
  for (const auto& item : verdict.items())
    json[item.key()] = result.assessment ? item.value() : detail::Json();
  json["test"] = report.test ? detail::verdict_json(report.test->verdict) : detail::Json();
  json["leaderboard"] = nlohmann::ordered_json::array();
  for (const Candidate& row : result.leaderboard) {
    json["leaderboard"].push_back({{"name", row.name},
                                   {"family", row.family},
                                   {"parameters", row.parameters},
                                   {"score", row.score.value_or(NAN)}});
    if (!row.failure.empty()) json["leaderboard"].back()["failure"] = row.failure;
  }
  json["symplectic_residual"] = report.symplectic_residual.value_or(NAN);
  json["volume_error"] = report.volume_error.value_or(NAN);
  json["projection_error"] = result.reduction ? result.reduction->projection : NAN;
  json["dynamics_error"] = result.reduction ? result.reduction->dynamics : NAN;
  json["friction_rate"] = result.model.dynamics.damping ? friction_rate(result.model) : NAN;
  json["friction"] = result.model.dynamics.damping
                         ? detail::Json(to_string(result.model.frame.friction))
                         : detail::Json();
  json["modes"] = result.model.d();
  json["noise"] = result.noise;
  json["limit"] = nullptr;
  if (result.limit && result.assessment) json["limit"] = limit_texts(*result.limit).first;
  json["suggested_flags"] = command_words(report.suggestion.flags);
  json["suggested_error"] = result.remedy && !result.discovered ? result.remedy->error : NAN;
  json["discovered_flags"] = command_words(report.suggestion.discovered);
  json["warnings"] = result.warnings;
  json["data_warnings"] = report.data_warnings;
  json["notes"] = result.notes;
  json["device"] = result.device;
  json["seconds"] = report.seconds;
  return json;
}

}  // namespace sympnet::cli
