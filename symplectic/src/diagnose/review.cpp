#include "diagnose/review.hpp"
#include "evaluate/forecast_verdict.hpp"
#include "evaluate/histories.hpp"
#include "evaluate/measurement_noise.hpp"

#include <fmt/format.h>

#include <cmath>

#include "diagnose/symptoms.hpp"
#include "evaluate/judge.hpp"
#include "evaluate/moments.hpp"
#include "search/criteria.hpp"

namespace sympnet::detail {
namespace {

std::string conservation_warning(const Dataset& data, const Model& model) {
  const Dynamics& dynamics = model.dynamics;
  if (dynamics.damping || dynamics.period > 0 || dynamics.coordinates == Coordinates::general)
    return {};
  std::string sign;
  bool loses = true;
  if (const std::optional<double> factor = steady_swing_factor(data)) {
    loses = *factor < 1;
    sign = fmt::format("from the first third of the motion to the last, the swings {} to {:.0f}%",
                       loses ? "shrink" : "grow", 100 * *factor);
  } else if (const std::optional<double> rate = unexplained_contraction(data, model)) {
    loses = *rate > 0;
    sign = fmt::format("each step {} phase space by {:.2g}% more than the model can",
                       loses ? "shrinks" : "stretches", 100 * std::abs(*rate));
  } else {
    return {};
  }
  return fmt::format(
      "These data are not conservative: {}, which points to {}. A symplectic model keeps volume, "
      "so "
      "its long predictions will miss this.",
      sign, loses ? "damping" : "driving");
}

/// A poor fit is limited by its model if a baseline is far better. It is also if the search had its
/// usual time, no longer gained much, and misses the training rows as it does the others.
bool is_limited_by_model(const Split& split, const FitOptions& options, const FitResult& result,
                         const Verdict& verdict) {
  if (verdict.outdone) return true;
  if (!verdict.poor || options.effort < 1 || result.improving) return false;
  return split.step_error(result.model, split.validation()) <=
         options.search.overfit_ratio * split.step_error(result.model, split.training());
}

/// A weak drive or friction may leave a fit good, and show only over whole trajectories.
bool leaves_doubt(const Split& split, const FitResult& result, const Verdict& verdict) {
  constexpr double noticeable_excess = 1.3, close_step = 1e-3;
  if (!result.noise.empty())
    return excess_over_noise(split, result.model, result.noise) > noticeable_excess;
  const double missed = verdict.one_step_error / std::min(verdict.resting_error, 1.0);
  return missed > valid_error ||
         (result.limit && missed > close_step &&
          assess(result.model, split.all, split.scales).rollout_error > valid_error / 2);
}

/// Errors far above the noise may come from friction that was not declared.
bool review_forecasts(const Evidence& evidence, const FitOptions& options, FitResult& result) {
  constexpr double near_noise = 1.3, far_above = 3, negligible = 1e-3;
  auto [verdict, noise] = judge_forecasts(result.model, evidence, options.search.shooting);
  const double level = noise_level(noise, observed_deviations(evidence.all));
  if (level > printed_rounding && verdict.one_step_error < far_above * level)
    result.noise = std::move(noise);
  if (result.limit && verdict.rollout_error < near_noise * level)
    result.limit = result.noise.empty() ? Limit::rounding : Limit::noise;
  if (result.limit && (verdict.outdone || (verdict.poor && result.limit == Limit::data)))
    result.limit = Limit::model;
  result.warnings = verdict.warnings;
  result.assessment = verdict;
  return verdict.poor || verdict.rollout_error > std::max(far_above * level, negligible);
}

}  // namespace

bool review(const Dataset& data, const FitOptions& options, FitResult& result) {
  constexpr double exact_step = 1e-4;
  const Split split(data, options.search.validation);
  Evidence evidence{.all = data, .noise = result.noise};
  result.training = result.held_out ? split.training() : data;
  if (result.held_out) {
    evidence.training = &split.training();
    evidence.held_out = &*result.held_out;
  }
  if (data.measured()) return review_forecasts(evidence, options, result);
  const Verdict& verdict = result.assessment.emplace(judge(result.model, evidence));
  result.warnings = verdict.warnings;
  if (verdict.resting_error == 0) return false;
  if (result.limit && is_limited_by_model(split, options, result, verdict))
    result.limit = Limit::model;
  if (verdict.one_step_error < exact_step * verdict.resting_error) return verdict.poor;
  const std::string warning = conservation_warning(data, result.model);
  if (!warning.empty()) result.warnings.push_back(warning);
  return verdict.poor || !warning.empty() || leaves_doubt(split, result, verdict);
}

}  // namespace sympnet::detail
