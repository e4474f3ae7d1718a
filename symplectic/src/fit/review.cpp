#include "fit/review.hpp"

#include <fmt/format.h>

#include <cmath>

#include "evaluate/moments.hpp"
#include "fit/judge.hpp"
#include "fit/symptoms.hpp"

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

std::string poor_fit_warning(const Assessment& a, double span, bool held_out) {
  const char* rows = held_out ? "held-out" : "training";
  if (a.one_step_error > 0.1 * std::min(a.resting_error, 1.0) && a.one_step_error > 1e-6) {
    return fmt::format(
        "The fit is poor: its {} one-step error is {:.2g}, against {:.2g} for predicting that "
        "nothing moves.",
        rows, a.one_step_error, a.resting_error);
  }
  if (a.rollout_error > valid_error && a.valid_time < 0.75 * span) {
    return fmt::format(
        "The fit is poor over long rollouts: on {} rows they stay valid for a time of {:.3g} out "
        "of "
        "{:.3g}. If the motion is chaotic, that is to be expected.",
        rows, a.valid_time, span);
  }
  return {};
}

double mean_span(const Dataset& data, double even_step) {
  double span = 0;
  for (const Window& whole : whole_windows(data)) {
    for (std::size_t k = 0; k < whole.steps; ++k) span += whole.step(k, even_step);
  }
  return span / static_cast<double>(data.trajectories.size());
}

/// Noisy rows lie off the true orbit, so there a fit is poor only if it misses them by more than
/// the noise, from starts that are fitted.
double excess_over_noise(const Dataset& data, const FitResult& result) {
  Judge judge(data);
  judge.assume_noise(result.noise);
  return judge.excess_over_noise(result.model);
}

std::string noisy_fit_warning(double excess) {
  if (excess < 2.5) return {};
  return fmt::format(
      "The fit is poor: its rollouts miss the data by {:.2g} times their noise. If the motion is "
      "chaotic, that is to be expected.",
      excess);
}

}  // namespace

bool review(const Dataset& data, FitResult& result) {
  const std::vector<double> scales = deviations(data);
  const Dataset& judged = result.held_out ? *result.held_out : data;
  const Assessment a = result.assessment.emplace(assess(result.model, judged, scales));
  if (resting_error(data) == 0) {
    result.warnings = {
        "Nothing moves in these data: every state equals the one before it, so the model has "
        "learned nothing."};
    return false;
  }
  const double excess = result.noise.empty() ? 0 : excess_over_noise(data, result);
  const std::string poor =
      result.noise.empty()
          ? poor_fit_warning(a, mean_span(judged, result.model.step), result.held_out.has_value())
          : noisy_fit_warning(excess);
  const bool exact = a.one_step_error < 1e-4 * a.resting_error;
  result.poor = !poor.empty();
  result.warnings = {poor, exact ? "" : conservation_warning(data, result.model)};
  std::erase(result.warnings, "");
  if (exact || !result.warnings.empty()) return !exact;
  // A weak drive or friction may show only over whole trajectories.
  if (!result.noise.empty()) return excess > 1.3;
  return result.limit && a.one_step_error > 1e-3 * a.resting_error &&
         assess(result.model, data, scales).rollout_error > valid_error / 2;
}

}  // namespace sympnet::detail
