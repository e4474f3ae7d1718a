#include "fit/diagnose.hpp"

#include <fmt/format.h>

#include <cmath>

#include "fit/symptoms.hpp"
#include "fit/windows.hpp"

namespace sympnet::detail {
namespace {

std::string conservation_warning(const Dataset& data, const Model& model) {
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
  for (const Window& pair : windows_of(data, 1)) span += pair.step(0, even_step);
  return span / static_cast<double>(data.trajectories.size());
}

std::string likely_causes(const Dataset& data, const FitResult& result, const Assessment& a) {
  std::string text = "Likely causes:";
  const double training_error = result.held_out && !result.stages.empty()
                                    ? std::sqrt(result.stages.back().summary.best_loss)
                                    : INFINITY;
  if (data.pair_count() < 50 * data.d() || a.one_step_error > 10 * training_error) {
    text += fmt::format(" too little data, as {} pairs do not pin down the region they visit;",
                        data.pair_count());
  }
  if (momenta_match_velocities(data)) {
    text +=
        " velocities that are not momenta (p equals dq/dt here, which is right only if all "
        "masses are equal and constant);";
  } else {
    text += " p and q that are not canonical pairs, such as velocities in place of momenta;";
  }
  if (!result.held_out || data.d() > 4) text += " too small a model or too little training;";
  return text +
         " noise, damping or driving; wrapped angles; or too little data for so rich a motion.";
}

}  // namespace

std::vector<std::string> diagnose(const Dataset& data, const FitResult& result,
                                  const Assessment& assessment) {
  const std::optional<Dataset>& held_out = result.held_out;
  std::vector<std::string> warnings{poor_fit_warning(
      assessment, mean_span(held_out ? *held_out : data, result.model.step), held_out.has_value())};
  const bool poor = !warnings[0].empty();
  const std::optional<std::size_t> wrapped = poor ? wrapped_entry(data) : std::nullopt;
  if (wrapped) {
    const std::vector<std::string>& names = data.names.state;
    warnings.push_back(fmt::format(
        "Column {} jumps across its whole range, as a wrapped angle does. Unwrap it, so that it "
        "changes smoothly.",
        *wrapped < names.size() ? names[*wrapped] : std::to_string(*wrapped + 1)));
  } else {
    warnings.push_back(conservation_warning(data, result.model));
  }
  if (poor && warnings.back().empty()) warnings.push_back(likely_causes(data, result, assessment));
  std::erase(warnings, "");
  return warnings;
}

}  // namespace sympnet::detail
