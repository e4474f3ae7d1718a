#include <algorithm>
#include <cmath>
#include <numeric>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/metrics.hpp>

#include "data/records.hpp"
#include "evaluate/forecast_verdict.hpp"
#include "evaluate/moments.hpp"
#include "evaluate/windows.hpp"

namespace sympnet {
namespace {

using detail::fail;
using detail::Window;

void require_same_shape(const Array& a, const Array& b, const char* caller) {
  if (a.shape() != b.shape() || a.size() == 0) {
    fail("{}: shapes {} and {} must be equal and not empty", caller, to_string(shape_of(a)),
         to_string(shape_of(b)));
  }
}

/// Whether the entry changes as much from row to row as it does in all, as noise does.
bool is_rough(const Dataset& dataset, std::size_t entry, double deviation) {
  double sum = 0;
  for (const Window& pair : detail::windows_of(dataset, 1)) {
    sum += std::pow((pair.state(1)[entry] - pair.state(0)[entry]) / deviation, 2);
  }
  return sum > static_cast<double>(dataset.pair_count());
}

double mean_square_difference(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return std::isnan(sum) ? INFINITY : sum / static_cast<double>(a.size());
}

}  // namespace

double mean_squared_error(const Array& a, const Array& b) {
  require_same_shape(a, b, "mean_squared_error");
  return mean_square_difference(a.storage(), b.storage());
}

std::vector<double> deviations(const Array& states) {
  return detail::without_zero_deviations(detail::moments_of(states).deviation);
}

std::vector<double> deviations(const Dataset& dataset) {
  const detail::Moments moments = detail::moments_of(dataset);
  const std::span<const double> all(moments.deviation);
  std::vector<double> result = moments.deviation;
  for (std::size_t e = 0; e < all.size(); ++e) {
    const double peer = std::ranges::max(2 * e < all.size() ? all.first((all.size() + 1) / 2)
                                                            : all.last(all.size() / 2));
    const bool faint =
        all[e] < 1e-6 * peer || (all[e] < 1e-3 * peer && all[e] < 1e-4 * std::abs(moments.mean[e]));
    if (faint && is_rough(dataset, e, all[e])) result[e] = 0;
  }
  // So many positions are a field or like bodies, whose quiet parts must not count as its peaks do.
  constexpr std::size_t field_d = 48;
  const std::size_t d = dataset.d();
  for (std::size_t first = 0; d >= field_d && first < 2 * d; first += d) {
    const std::span<double> half(&result[first], d);
    const double pooled = std::sqrt(
        std::inner_product(half.begin(), half.end(), half.begin(), 0.0) / static_cast<double>(d));
    if (dataset.dynamics.coordinates != Coordinates::general) std::ranges::fill(half, pooled);
  }
  return detail::without_zero_deviations(result);
}

std::vector<double> observed_deviations(const Dataset& data) {
  if (data.dynamics.observed != Observed::signals) {
    const std::vector<double> all = deviations(data);
    return {all.begin() + static_cast<std::ptrdiff_t>(detail::first_observed_entry(data)),
            all.end()};
  }
  std::vector<double> own(detail::observed_count(data));
  for (std::size_t c = 0; c < own.size(); ++c)
    own[c] = detail::column_moments(data, &Record::readings, c).second;
  return own;
}

double normalized_error(std::span<const double> predicted, std::span<const double> truth,
                        std::span<const double> deviations) {
  if (predicted.size() != truth.size() || deviations.size() != truth.size()) {
    fail("normalized_error: got {} predicted entries, {} true ones and {} deviations",
         predicted.size(), truth.size(), deviations.size());
  }
  double sum = 0;
  for (std::size_t e = 0; e < truth.size(); ++e) {
    const double error = (predicted[e] - truth[e]) / deviations[e];
    sum += error * error;
  }
  return std::isnan(sum) ? INFINITY : std::sqrt(sum / static_cast<double>(truth.size()));
}

std::vector<double> normalized_errors(const Array& predicted, const Array& truth) {
  require_same_shape(predicted, truth, "normalized_errors");
  const std::vector<double> scales = deviations(truth);
  std::vector<double> errors;
  for (std::size_t first = 0; first < truth.size(); first += scales.size()) {
    errors.push_back(normalized_error({predicted.data() + first, scales.size()},
                                      {truth.data() + first, scales.size()}, scales));
  }
  return errors;
}

Assessment assess(const Model& model, const Dataset& dataset, std::vector<double> scales) {
  detail::require_compatible(model, dataset);
  if (dataset.measured()) return detail::assess_forecasts(model, dataset, std::move(scales));
  if (scales.empty()) scales = deviations(dataset);
  const auto pairs = static_cast<double>(dataset.pair_count());
  Assessment result{.resting_error = detail::resting_error(dataset, scales),
                    .rollout_steps = detail::longest_steps(dataset),
                    .valid_to_end = true};

  std::vector<Window> windows = detail::windows_of(dataset, 1);
  detail::follow_windows(model, dataset, windows, [&](std::size_t i, std::size_t, auto state) {
    result.one_step_error += std::pow(normalized_error(state, windows[i].state(1), scales), 2);
  });

  windows = detail::whole_windows(dataset);
  std::erase_if(windows, [](const Window& window) { return window.steps == 0; });
  double steps = 0;
  for (const Window& window : windows) steps += static_cast<double>(window.steps);
  std::vector<bool> valid(windows.size(), true);
  detail::follow_windows(model, dataset, windows, [&](std::size_t i, std::size_t k, auto state) {
    const double error = normalized_error(state, windows[i].state(k), scales);
    result.rollout_error += error * error;
    result.rollout_mse += mean_square_difference(state, windows[i].state(k)) / steps;
    if (error > valid_error) valid[i] = result.valid_to_end = false;
    if (valid[i]) result.valid_time += windows[i].step(k - 1, model.step);
  });
  result.valid_time /= static_cast<double>(windows.size());
  result.one_step_error = std::sqrt(result.one_step_error / pairs);
  result.rollout_error = std::sqrt(result.rollout_error / steps);
  return result;
}

std::vector<Trajectory> retrace(const Model& model, const Dataset& dataset) {
  detail::require_compatible(model, dataset);
  const std::vector<Window> windows = detail::whole_windows(dataset);
  std::vector<Trajectory> result;
  for (const Window& window : windows) {
    Trajectory& path = result.emplace_back(Trajectory{zeros({window.steps + 1, window.size})});
    std::ranges::copy(window.state(0), path.states.data());
    for (std::size_t k = 0; k <= window.steps && !window.trajectory->times.empty(); ++k) {
      path.times.push_back(window.time(k));
    }
  }
  detail::follow_windows(model, dataset, windows, [&](std::size_t i, std::size_t k, auto state) {
    std::ranges::copy(state, result[i].states.data() + k * state.size());
  });
  return result;
}

}  // namespace sympnet
