#include "evaluate/forecast_verdict.hpp"

#include <algorithm>
#include <numeric>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/shooting.hpp>
#include <sympnet/symplectic/metrics.hpp>

#include "data/records.hpp"
#include "evaluate/histories.hpp"
#include "evaluate/moments.hpp"

namespace sympnet::detail {
namespace {

constexpr double judged_radians = 100;

/// Forecasts of one plan, and what they are set against.
class Trials {
 public:
  Trials(const Model& model, const Dataset& data, ForecastPlan given,
         std::span<const double> deviations)
      : plan(std::move(given)),
        found(forecast_errors(model, data, plan, deviations, true)),
        deviations_(deviations),
        m_(deviations.size()),
        turns_(m_),
        means_(m_) {
    const std::size_t first = first_observed_entry(data);
    for (const Angle& angle : model.dynamics.angles) turns_[angle.entry - first] = angle.turn;
    const std::vector<double> means = moments_of(data).mean;
    for (std::size_t c = 0; c < m_; ++c)
      means_[c] = data.dynamics.observed == Observed::signals
                      ? column_moments(data, &Record::readings, c).first
                      : means[first + c];
  }

  /// The errors of forecasting the mean, or the last reading of each history.
  Array errors_of_still(bool at_mean) const {
    Array errors = found.errors;
    for (std::size_t w = 0; w < plan.windows.size(); ++w) {
      for (std::size_t c = 0; c < m_; ++c) {
        double still = means_[c];
        for (std::size_t k = 0; !at_mean && k < plan.history; ++k) {
          if (const double seen = plan.windows[w].readings(k)[c]; !std::isnan(seen)) still = seen;
        }
        for (std::size_t k = 0; k < plan.horizon; ++k) {
          const double error = plan.windows[w].readings(plan.history + k)[c] - still;
          errors(w, k, c) =
              (turns_[c] > 0 ? std::remainder(error, turns_[c]) : error) / deviations_[c];
        }
      }
    }
    return errors;
  }

  Assessment assessment(double step) const {
    Assessment result{.one_step_error = first_errors(found.errors),
                      .resting_error = first_errors(errors_of_still(false)),
                      .rollout_error = root_mean_square(found.errors.storage()),
                      .rollout_steps = plan.horizon,
                      .valid_to_end = true};
    std::vector<double> in_units(found.errors.begin(), found.errors.end());
    for (std::size_t i = 0; i < in_units.size(); ++i) in_units[i] *= deviations_[i % m_];
    result.rollout_mse = std::pow(root_mean_square(in_units), 2);
    const double bound = valid_error + 4 * root_mean_square(found.noise);
    for (std::size_t w = 0; w < plan.windows.size(); ++w) {
      std::size_t k = 0;
      while (k < plan.horizon && !(root_mean_square({&found.errors(w, k, 0), m_}) > bound)) ++k;
      result.valid_time += step * static_cast<double>(k) / static_cast<double>(plan.windows.size());
      result.valid_to_end = result.valid_to_end && k == plan.horizon;
    }
    return result;
  }

  /// Sorts the forecasts by the size of their signal into parts, and gives the largest error of a
  /// part against that size. With `noise`, it counts only what neither that nor chaos explains.
  double worst(std::span<const double> noise = {}) const {
    constexpr std::size_t most_parts = 4, fewest_forecasts = 4;
    const Array signal = errors_of_still(true);
    const std::size_t count = plan.windows.size(),
                      parts = std::clamp<std::size_t>(count / fewest_forecasts, 1, most_parts);
    std::vector<std::pair<double, std::size_t>> sizes;
    sizes.reserve(count);
    for (std::size_t w = 0; w < count; ++w)
      sizes.emplace_back(std::fmax(root_mean_square({&signal(w, 0, 0), plan.horizon * m_}), 0), w);
    std::ranges::sort(sizes);
    double largest = 0;
    for (std::size_t part = 0; part < parts; ++part) {
      double errors = 0, squares = 0;
      for (std::size_t j = count * part / parts; j < count * (part + 1) / parts; ++j) {
        const auto [size, w] = sizes[j];
        for (std::size_t i = 0, end = (noise.empty() ? plan.horizon : calm_steps(w)) * m_; i < end;
             ++i) {
          const double error = found.errors(w, i / m_, i % m_);
          if (std::isnan(error)) continue;
          errors += error * error - (noise.empty() ? 0 : explained(w, i / m_, i % m_, noise));
          squares += size * size;
        }
      }
      if (squares > 0) largest = std::max(largest, std::sqrt(std::max(errors, 0.0) / squares));
    }
    return largest;
  }

  const ForecastPlan plan;
  const ForecastErrors found;

 private:
  double first_errors(const Array& errors) const {
    std::vector<double> first;
    for (std::size_t w = 0; w < plan.windows.size(); ++w)
      first.insert(first.end(), &errors(w, 0, 0), &errors(w, 0, 0) + m_);
    return root_mean_square(first);
  }

  /// Twice the variance that noise gives, directly and through the start.
  double explained(std::size_t w, std::size_t k, std::size_t c,
                   std::span<const double> noise) const {
    const double start = found.start_variances(w, k, c) / std::pow(found.noise[c], 2);
    return 2 * noise[c] * noise[c] * (1 + (std::isfinite(start) ? start : 0));
  }

  /// Until the doubt about the start has grown far faster than linearly. A blow-up is no chaos.
  std::size_t calm_steps(std::size_t w) const {
    constexpr double far_faster = 10;
    const auto doubt = [&](std::size_t k) {
      return std::sqrt(std::accumulate(&found.start_variances(w, k, 0),
                                       &found.start_variances(w, k, 0) + m_, 0.0));
    };
    for (std::size_t k = 1; k < plan.horizon; ++k) {
      const double linear = 1 + static_cast<double>(k) / static_cast<double>(plan.history);
      if (std::isfinite(doubt(k)) && doubt(k) > far_faster * linear * doubt(0)) return k;
    }
    return plan.horizon;
  }

  std::span<const double> deviations_;
  std::size_t m_;
  std::vector<double> turns_, means_;
};

}  // namespace

Assessment assess_forecasts(const Model& model, const Dataset& data, std::vector<double> scales) {
  if (scales.empty()) scales = observed_deviations(data);
  if (scales.size() != observed_count(data))
    fail("got {} scales for {} observed columns", scales.size(), observed_count(data));
  const ForecastPlan plan = plan_forecasts(data, rows_per_radian(data), {}, judged_radians);
  return Trials(model, data, plan, scales).assessment(data.step);
}

std::pair<Verdict, std::vector<double>> judge_forecasts(const Model& model,
                                                        const Evidence& evidence,
                                                        const ShootingOptions& options) {
  const Dataset &all = evidence.all,
                &judged = evidence.held_out != nullptr ? *evidence.held_out : all;
  const std::vector<double> deviations = observed_deviations(all);
  std::vector<Trials> trials;
  trials.reserve(2);
  const Trials& held = trials.emplace_back(
      model, judged, plan_forecasts(judged, rows_per_radian(all), options, judged_radians),
      deviations);
  if (evidence.held_out != nullptr)
    trials.emplace_back(
        model, all, plan_forecasts(all, held.plan.history, held.plan.horizon, options), deviations);

  Verdict verdict{held.assessment(all.step)};
  const double held_error = verdict.rollout_error;
  if (const Assessment everywhere = trials.back().assessment(all.step);
      everywhere.rollout_error > held_error)
    static_cast<Assessment&>(verdict) = everywhere;
  const ForecastErrors linear =
      linear_forecast_errors(evidence.training != nullptr ? *evidence.training : all, held.plan,
                             deviations, all.dynamics.inputs.size());
  verdict.baselines = {{"mean", root_mean_square(held.errors_of_still(true).storage())},
                       {"rest", root_mean_square(held.errors_of_still(false).storage())},
                       {"linear", root_mean_square(linear.errors.storage())}};

  // A model's own errors would pass for noise, so a regression caps it.
  std::vector<double> noise = trials.back().found.noise;
  for (std::size_t c = 0; c < noise.size(); ++c) noise[c] = std::min(noise[c], linear.noise[c]);
  double unexplained = 0;
  verdict.worst_error = verdict.rollout_error;
  for (const Trials& some : trials) {
    verdict.worst_error = std::max(verdict.worst_error, some.worst());
    unexplained = std::max(unexplained, some.worst(noise));
  }
  conclude_verdict(verdict, {held_error, unexplained, "linear", true});
  for (std::size_t c = 0; c < noise.size(); ++c) noise[c] *= deviations[c];
  return {std::move(verdict), std::move(noise)};
}

}  // namespace sympnet::detail
