#include "analyze/summary.hpp"

#include <fmt/ranges.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <numbers>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/metrics.hpp>

namespace sympnet::cli {
namespace {

std::string per_time(const Model& model) {
  const std::string unit = detail::time_unit(model);
  return unit.empty() ? "per step" : "per unit of " + unit;
}

Finding fixed_point_finding(const Model& model, const Analysis& analysis, const FixedPoint& point) {
  constexpr double far = 0.5;
  const std::vector<std::string> names = detail::column_names(model).state;
  std::vector<std::string> entries;
  for (std::size_t e = 0; e < names.size(); ++e) {
    // Rounding would print as a place of its own.
    const double unit = model.scaling.scale.empty() ? 0 : model.scaling.scale[e];
    entries.push_back(fmt::format("{} = {:.7g}", names[e],
                                  std::abs(point.state[e]) < 1e-12 * unit ? 0 : point.state[e]));
  }
  Finding finding{point.stable ? "Stable fixed point" : "Unstable fixed point",
                  fmt::format("{}.", fmt::join(entries, ", "))};
  if (point.growth_rate != 0) {
    finding.text += fmt::format(" Nearby states {} at the rate {:.6g} {}.",
                                point.stable ? "approach it" : "leave it",
                                std::abs(point.growth_rate), per_time(model));
  }
  if (!point.isolated) finding.text += " It is not isolated, and stands for a line of such points.";
  if (point.distance > far) {
    finding.text +=
        fmt::format(" The nearest data are {:.2g} deviations away, so this is an extrapolation.",
                    point.distance);
  }
  const bool timed = !detail::time_unit(model).empty();
  finding.table = {{"mode", "tune (turns per " + tune_interval(model, analysis) + ")", "frequency",
                    "angular frequency", "decay rate", "damping ratio"}};
  const bool damped = model.dynamics.damping;
  for (std::size_t i = 0; i < point.tunes.size(); ++i) {
    finding.table.push_back(
        {point.entries.empty() ? std::to_string(i + 1) : names[point.entries[i]],
         fmt::format("{:.7g}", point.tunes[i]),
         timed ? fmt::format("{:.7g}", point.frequencies[i]) : "",
         timed ? fmt::format("{:.7g}", 2 * std::numbers::pi * point.frequencies[i]) : "",
         damped ? fmt::format("{:.5g}", point.decay_rates[i]) : "",
         damped && std::isfinite(point.damping_ratios[i])
             ? fmt::format("{:.5g}", point.damping_ratios[i])
             : ""});
  }
  finding.table = figures::without_empty_columns(finding.table);
  return finding;
}

Finding formula_finding(const Formula& formula) {
  Finding finding{
      "Hamiltonian",
      fmt::format(
          "The motion under the sum of these {} terms misses the model's by {:.2g} of its size.",
          formula.terms.size(), formula.error),
      {{"coefficient", "term"}}};
  for (const Term& term : formula.terms)
    finding.table.push_back({fmt::format("{:+.7g}", term.coefficient), term.text});
  return finding;
}

Finding lyapunov_finding(const Model& model, const Lyapunov& lyapunov) {
  const auto duration = [&](double time) {
    return fmt::format(detail::time_unit(model).empty() ? fmt::runtime("{:.3g} steps")
                                                        : fmt::runtime("a time of {:.3g}"),
                       time);
  };
  std::string text = fmt::format("{:.4g} {}", lyapunov.exponent, per_time(model));
  if (lyapunov.chaotic_orbits > 0) {
    text += fmt::format(
        ", the mean over the {} of {} orbits that are chaotic. On them any forecast loses a digit "
        "in {}.",
        lyapunov.chaotic_orbits, lyapunov.orbits, duration(std::numbers::ln10 / lyapunov.exponent));
  } else {
    if (std::abs(lyapunov.exponent) < lyapunov.resolution) {
      text = fmt::format("0, to within {:.2g} {}", lyapunov.resolution, per_time(model));
    }
    text += fmt::format(". None of {} orbits is chaotic.", lyapunov.orbits);
  }
  if (lyapunov.one_step_error && lyapunov.horizon) {
    text += fmt::format(
        "\nThe model misses a step of the data by {:.2g} deviations. If such errors add up or grow "
        "as on these orbits, they reach {} in {}.",
        *lyapunov.one_step_error, valid_error, duration(*lyapunov.horizon));
  }
  return {"Largest Lyapunov exponent", text};
}

nlohmann::ordered_json point_json(const FixedPoint& point, const std::vector<std::string>& names) {
  std::vector<double> angular = point.frequencies;
  for (double& frequency : angular) frequency *= 2 * std::numbers::pi;
  std::vector<std::string> modes;
  modes.reserve(point.entries.size());
  for (const std::size_t entry : point.entries) modes.push_back(names[entry]);
  return {{"state", point.state},
          {"stable", point.stable},
          {"tunes", point.tunes},
          {"modes", modes},
          {"frequencies", point.frequencies},
          {"angular_frequencies", angular},
          {"decay_rates", point.decay_rates},
          {"damping_ratios", point.damping_ratios},
          {"growth_rate", point.growth_rate},
          {"isolated", point.isolated},
          {"distance", point.distance}};
}

}  // namespace

std::string tune_interval(const Model& model, const Analysis& analysis) {
  return analysis.interval == model.step ? "step" : "period";
}

std::vector<Finding> findings_of(const Model& model, const Analysis& analysis) {
  std::vector<Finding> findings;
  std::vector<std::string> values;
  values.reserve(analysis.conditions.size());
  for (const auto& [name, value] : analysis.conditions)
    values.push_back(fmt::format("{} = {:g}", name, value));
  if (!values.empty())
    findings.push_back({"Conditions", fmt::format("{}.", fmt::join(values, ", "))});
  for (const FixedPoint& point : analysis.fixed_points)
    findings.push_back(fixed_point_finding(model, analysis, point));
  if (analysis.fixed_points.empty())
    findings.push_back({"Fixed points", "None was found in the region of the data."});
  if (analysis.hamiltonian) findings.push_back(formula_finding(*analysis.hamiltonian));
  if (analysis.lyapunov.orbits > 0) findings.push_back(lyapunov_finding(model, analysis.lyapunov));
  return findings;
}

std::string analysis_text(const Model& model, const Analysis& analysis) {
  std::vector<std::string> parts;
  for (const Finding& finding : findings_of(model, analysis)) {
    parts.push_back(finding.title + ": " + finding.text + "\n" +
                    (finding.table.empty() ? "" : figures::table_text(finding.table)));
  }
  std::string notes;
  for (const std::string& note : analysis.notes) notes += "Note: " + note + ".\n";
  if (!notes.empty()) parts.push_back(notes);
  return fmt::format("{}", fmt::join(parts, "\n"));
}

nlohmann::ordered_json analysis_json(const Model& model, const Analysis& analysis) {
  using Json = nlohmann::ordered_json;
  const std::vector<std::string> names = detail::column_names(model).state;
  Json json{{"columns", names},
            {"conditions", analysis.conditions},
            {"interval", analysis.interval},
            {"fixed_points", Json::array()}};
  for (const FixedPoint& point : analysis.fixed_points)
    json["fixed_points"].push_back(point_json(point, names));
  if (analysis.hamiltonian) {
    json["hamiltonian"] = Json::array();
    for (const Term& term : analysis.hamiltonian->terms) {
      json["hamiltonian"].push_back({{"powers", term.powers},
                                     {"cosines", term.cosines},
                                     {"sines", term.sines},
                                     {"coefficient", term.coefficient},
                                     {"text", term.text}});
    }
    json["hamiltonian_error"] = analysis.hamiltonian->error;
  }
  const Lyapunov& lyapunov = analysis.lyapunov;
  json["lyapunov"] = {{"exponent", lyapunov.exponent},
                      {"resolution", lyapunov.resolution},
                      {"orbits", lyapunov.orbits},
                      {"chaotic_orbits", lyapunov.chaotic_orbits},
                      {"steps", lyapunov.steps},
                      {"one_step_error", lyapunov.one_step_error.value_or(NAN)},
                      {"horizon", lyapunov.horizon.value_or(NAN)}};
  json["tune_curves"] = Json::array();
  for (const TuneCurve& curve : analysis.tune_curves) {
    json["tune_curves"].push_back(
        {{"column", names[curve.entry]}, {"amplitudes", curve.amplitudes}, {"tunes", curve.tunes}});
  }
  json["notes"] = analysis.notes;
  return json;
}

}  // namespace sympnet::cli
