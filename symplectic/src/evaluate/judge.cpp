#include "evaluate/judge.hpp"
#include "evaluate/forecast_verdict.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/detail/baselines.hpp>
#include <sympnet/symplectic/metrics.hpp>

#include <sympnet/symplectic/limits.hpp>
#include "evaluate/measurement_noise.hpp"
#include "evaluate/part_errors.hpp"
#include "model/model_names.hpp"

namespace sympnet {
namespace detail {
namespace {

/// Forecasts from all parts of the data, the first rows among them. They are as long as the
/// held-out ones, and at least a seventh of a trajectory.
Dataset stretches_like(const Dataset& all, const Dataset& held_out) {
  constexpr std::size_t most_values = 400'000, fewest_tiles = 8;
  const std::size_t steps = std::max(longest_steps(held_out), typical_steps(all) / 7);
  std::vector<Window> tiles, picked;
  for (const Window& whole : whole_windows(all)) {
    const std::size_t length = std::min(steps, whole.steps);
    for (std::size_t k = 0; length > 0 && k + length <= whole.steps; k += length)
      tiles.push_back(whole.part(k, length));
  }
  const std::size_t count =
      std::min(tiles.size(), std::max(fewest_tiles, most_values / (steps * all.state_size())));
  for (std::size_t i = 0; i < count; ++i) picked.push_back(tiles[i * tiles.size() / count]);
  return with_windows(all, picked);
}

double baseline_error(const BaselineStep& step, const Dataset& data, const Region& region) {
  double sum = 0, count = 0;
  for (const Window& whole : whole_windows(data)) {
    std::vector<double> row(whole.state(0).data(),
                            whole.state(0).data() + whole.trajectory->states.shape(1));
    for (std::size_t k = 0; k < whole.steps; ++k, ++count) {
      step(row, whole.time(k), whole.step(k, data.step));
      sum += std::pow(region.distance({row.data(), region.size}, whole.state(k + 1)), 2);
    }
  }
  return std::isnan(sum) ? INFINITY : std::sqrt(sum / count);
}

/// Returns the name of the best baseline that counts.
std::string add_baselines(const Evidence& evidence, const Dataset& judged, const Region& region,
                          Verdict& verdict) {
  const Dataset& training = evidence.training != nullptr ? *evidence.training : evidence.all;
  std::map<std::string, BaselineStep> steps{{"rest", [](std::span<double>, double, double) {}},
                                            {"mean", [&](std::span<double> row, double, double) {
                                               std::ranges::copy(region.center, row.begin());
                                             }}};
  const bool affordable = training.d() <= limits::dimension;  // A regression takes d² of memory.
  if (affordable) steps["linear"] = fit_polynomial_map(training, {.degree = 1});
  if (affordable && evidence.held_out != nullptr)
    steps["polynomial"] = fit_polynomial_map(training);
  // With few rows and none held out, a regression passes through them whatever they are.
  const bool regression_counts =
      evidence.held_out != nullptr || training.pair_count() >= 10 * (region.size + 1);
  for (const auto& [name, step] : steps)
    verdict.baselines[name] = baseline_error(step, judged, region);
  std::string best = "rest";
  for (const auto& [name, error] : verdict.baselines) {
    if (error < verdict.baselines.at(best) && (regression_counts || name == "mean")) best = name;
  }
  return best;
}

/// Noisy rows lie off the true orbit, so these forecasts begin at fitted starts.
double error_beyond_noise(const Model& model, const Dataset& data, const Region& region,
                          std::size_t horizon, double noise) {
  constexpr std::size_t most_steps = 100, most_rows = 8192;
  constexpr double margin = 1.5;  // The noise is only an estimate.
  const std::size_t steps = std::min({horizon, most_steps, typical_steps(data)});
  std::vector<Window> windows =
      windows_of(data, steps, std::min(2 * data.pair_count(), most_rows) / steps);
  const Array starts = fit_starts(model, data, windows, region.units);
  for (std::size_t i = 0; i < windows.size(); ++i) windows[i].start = &starts(i, 0);
  PartErrors errors(model, data, region, windows);
  errors.end_at_chaos();
  return errors.worst(margin * noise);
}

/// The level of the noise in the data, or 0 if it can explain nothing.
double explaining_noise(const Model& model, const Evidence& evidence, const Region& region) {
  constexpr double most_noise = 0.5;  // Beyond that there is hardly a signal.
  if (region.size > most_fitted_entries) return 0;
  const double level = noise_level(
      evidence.noise.empty() ? estimate_noise(model, evidence.all, region.units) : evidence.noise,
      region.units);
  return level > printed_rounding && level < most_noise ? level : 0;
}

}  // namespace

Verdict judge(const Model& model, const Evidence& evidence) {
  const Region region(evidence.all);
  const Dataset* judged = evidence.held_out != nullptr ? evidence.held_out : &evidence.all;
  Verdict verdict{assess(model, *judged, region.units)};
  std::vector<PartErrors> forecasts{{model, *judged, region, whole_windows(*judged)}};
  Dataset tiles;
  if (evidence.held_out != nullptr) {
    tiles = stretches_like(evidence.all, *judged);
    forecasts.emplace_back(model, tiles, region, whole_windows(tiles));
  }
  const std::string best = add_baselines(evidence, *judged, region, verdict);
  const double held_error = verdict.rollout_error;
  if (evidence.held_out != nullptr) {
    // Where the training rows are forecast worse than the held-out ones, their figures stand.
    Assessment everywhere = assess(model, tiles, region.units);
    everywhere.one_step_error = verdict.one_step_error;
    everywhere.resting_error = verdict.resting_error;
    if (everywhere.rollout_error > held_error) static_cast<Assessment&>(verdict) = everywhere;
  }
  verdict.worst_error = verdict.rollout_error;
  for (const PartErrors& errors : forecasts)
    verdict.worst_error = std::max(verdict.worst_error, errors.worst());

  double unexplained = verdict.worst_error;
  const double noise = unexplained > valid_error ? explaining_noise(model, evidence, region) : 0;
  if (noise > 0) {
    unexplained = error_beyond_noise(model, evidence.all, region, verdict.rollout_steps, noise);
  } else if (unexplained > valid_error) {
    unexplained = 0;
    for (PartErrors& errors : forecasts) {
      errors.end_at_chaos();
      unexplained = std::max(unexplained, errors.worst());
    }
  }

  conclude_verdict(verdict, {held_error, unexplained, best, noise > 0});
  return verdict;
}

void conclude_verdict(Verdict& verdict, const Findings& findings) {
  constexpr double far_better = 10, good_enough = 1e-3, nearly = 0.9;
  const auto& [held_error, unexplained, best, noisy] = findings;
  verdict.outdone = held_error > std::max(good_enough, far_better * verdict.baselines.at(best));
  verdict.no_better_than_rest = verdict.one_step_error >= nearly * verdict.resting_error &&
                                held_error >= nearly * verdict.baselines.at("rest");
  verdict.poor = unexplained > valid_error || verdict.outdone || verdict.no_better_than_rest;
  std::vector<std::string>& warnings = verdict.warnings;
  if (verdict.resting_error == 0) {
    warnings.emplace_back(
        "Nothing moves in these data: every state equals the one before it, so the model has "
        "learned nothing.");
    return;
  }
  if (verdict.no_better_than_rest) {
    warnings.emplace_back("The fit is poor: it does no better than predicting that nothing moves.");
  } else if (std::isinf(unexplained)) {
    warnings.emplace_back("The fit is poor: some of its forecasts blow up.");
  } else if (unexplained > valid_error) {
    warnings.push_back(
        fmt::format("The fit is poor: its forecasts miss by up to {:.2g} of the signal's size{}.",
                    unexplained, noisy ? ", beyond the noise" : ""));
  } else if (!noisy && verdict.worst_error > valid_error && !verdict.outdone) {
    warnings.push_back(fmt::format(
        "The motion is chaotic, which explains why forecasts stay valid only for a time of {:.3g}.",
        verdict.valid_time));
  }
  if (verdict.outdone) {
    if (warnings.empty()) warnings.emplace_back("The fit is poor.");
    warnings.back() += fmt::format(
        " The baseline '{}', which keeps no structure, has an error of only {:.2g}. So the model "
        "is the limit, not the data.",
        best, verdict.baselines.at(best));
  }
}

}  // namespace detail

Verdict evaluate(const Model& model, const Dataset& dataset) {
  validate(model);
  Dataset data = detail::in_model_order(model, dataset);
  for (const Angle& angle : model.dynamics.angles) {
    if (std::ranges::count(data.dynamics.angles, angle.entry, &Angle::entry) == 0)
      data.dynamics.angles.push_back(angle);
  }
  detail::require_compatible(model, data);
  return data.measured() ? detail::judge_forecasts(model, {data}).first
                         : detail::judge(model, {data});
}

}  // namespace sympnet
