#include "data/smoothing.hpp"

#include <array>
#include <optional>
#include <sympnet/nn/detail/robust_deviation.hpp>

namespace sympnet::detail {
namespace {

constexpr std::size_t local_terms = 5, least_reach = 3;

struct LocalFit {
  Smoothed at;
  double variance;  // Of the value, over that of a sample.
};

/// The polynomial through the samples around `middle`, but for those that `skips`.
std::optional<LocalFit> local_fit(const Series& series, std::size_t middle, double time,
                                  std::size_t reach, const auto& skips) {
  const std::size_t size = series.times.size(), count = std::min(2 * reach + 1, size);
  const std::size_t first = std::min(middle - std::min(middle, reach), size - count);
  const double span = std::max((series.times[first + count - 1] - series.times[first]) / 2, 1e-300);
  const double origin = series.values[middle];
  std::array<double, 2 * local_terms - 1> powers{};
  std::array<std::array<double, local_terms + 2>, local_terms> system{};  // With two right sides.
  for (std::size_t i = first; i < first + count; ++i) {
    if (skips(i)) continue;
    double power = 1;
    for (std::size_t k = 0; k < powers.size(); ++k, power *= (series.times[i] - time) / span) {
      powers[k] += power;
      if (k < local_terms) system[k][local_terms] += power * (series.values[i] - origin);
    }
  }
  const std::size_t terms = std::min(local_terms, static_cast<std::size_t>(powers[0]));
  if (terms == 0) return std::nullopt;
  system[0][local_terms + 1] = 1;
  for (std::size_t i = 0; i < terms; ++i) std::copy_n(&powers[i], terms, system[i].begin());
  for (std::size_t i = 0; i < terms; ++i) {
    if (!(system[i][i] > 1e-14 * powers[2 * i])) return std::nullopt;
    for (std::size_t j = 0; j < terms; ++j) {
      const double factor = j == i ? 0 : system[j][i] / system[i][i];
      for (std::size_t k = 0; k < local_terms + 2; ++k) system[j][k] -= factor * system[i][k];
    }
  }
  return LocalFit{{origin + system[0][local_terms] / system[0][0],
                   terms > 1 ? system[1][local_terms] / system[1][1] / span : 0},
                  system[0][local_terms + 1] / system[0][0]};
}

/// By how much the others miss sample i, scaled so that pure noise gives its own deviation.
double surprise(const Series& series, std::size_t i, std::size_t reach,
                std::optional<std::size_t> without = {}) {
  const auto fit = local_fit(series, i, series.times[i], reach,
                             [&](std::size_t j) { return j == i || j == without; });
  return fit ? std::abs(series.values[i] - fit->at.value) / std::sqrt(1 + fit->variance) : 0;
}

std::size_t remove_marked(Series& series, const std::vector<bool>& marked) {
  Series kept;
  for (std::size_t i = 0; i < marked.size(); ++i) {
    if (marked[i]) continue;
    kept.times.push_back(series.times[i]);
    kept.values.push_back(series.values[i]);
    kept.rows.push_back(series.rows[i]);
  }
  series = std::move(kept);
  return marked.size() - series.rows.size();
}

/// Such as −999 for a missing value, also several in a row: a leap far beyond all usual values.
std::size_t remove_far_values(std::span<Series> all) {
  constexpr double far = 10;
  std::vector<double> offsets;
  for (const Series& series : all)
    offsets.insert(offsets.end(), series.values.begin(), series.values.end());
  if (offsets.empty()) return 0;
  const auto middle = offsets.begin() + static_cast<std::ptrdiff_t>(offsets.size() / 2);
  std::ranges::nth_element(offsets, middle);
  const double median = *middle;
  for (double& offset : offsets) offset -= median;
  const double limit = far * magnitude_quantile(std::move(offsets), 0.9);
  std::size_t removed = 0;
  for (Series& series : limit > 0 ? all : all.first(0)) {
    const std::vector<double>& values = series.values;
    const auto usual =
        std::ranges::find_if(values, [&](double x) { return std::abs(x - median) <= limit; });
    std::vector<bool> marked(values.size());
    // A start that is as far off and comes back gradually, as after a blow, is no leap.
    const bool gradual = usual == values.end() ||
                         (usual != values.begin() && std::abs(usual[0] - usual[-1]) <= limit);
    double last = gradual && !values.empty() ? values[0] : median;
    for (std::size_t i = 0; i < values.size(); ++i) {
      marked[i] = std::abs(values[i] - median) > limit && std::abs(values[i] - last) > limit;
      if (!marked[i]) last = values[i];
    }
    removed += remove_marked(series, marked);
  }
  return removed;
}

/// An outlier is the greatest surprise around it, and without it its neighbours are none. At a kink
/// or a jump of the motion, they stay one.
std::size_t remove_spikes(Series& series, const Smoothing& smoothing) {
  constexpr double surprising = 7, relief = 4;
  const std::size_t count = series.rows.size(), reach = smoothing.reach;
  if (count < 2 * least_reach + 2) return 0;
  std::vector<double> surprises(count);
  for (std::size_t i = 0; i < count; ++i) surprises[i] = surprise(series, i, reach);
  std::vector<bool> marked(count);
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t first = i - std::min(i, least_reach),
                      end = std::min(i + least_reach + 1, count);
    const double own = surprises[i];
    if (!(own > surprising * smoothing.error) ||
        own < std::ranges::max(std::span(&surprises[first], end - first)))
      continue;
    // Near an end the polynomial extrapolates, and misses even clean readings by a part of a step.
    const bool near_end = i < least_reach || i + least_reach >= count;
    const std::size_t inner = i < least_reach ? i + 1 : i - 2;
    if (near_end && own < 0.3 * std::abs(series.values[inner + 1] - series.values[inner])) continue;
    std::vector<double> left;
    for (std::size_t j = first; j < end; ++j)
      left.push_back(j == i ? NAN : surprise(series, j, reach, i));
    marked[i] = relief * magnitude_quantile(std::move(left), 0.8) < own;
  }
  return remove_marked(series, marked);
}

}  // namespace

Smoothing best_smoothing(std::span<const Series> all) {
  constexpr std::size_t most_tried = 600, largest_reach = 256;
  constexpr double clearly_worse = 1.5;
  std::size_t total = 0;
  for (const Series& series : all) total += series.rows.size();
  Smoothing best{least_reach, INFINITY};
  for (std::size_t reach = least_reach; reach <= largest_reach; reach += reach / 2) {
    std::vector<double> surprises;
    std::size_t seen = 0;
    for (const Series& series : all) {
      for (std::size_t i = 0; i < series.rows.size(); ++i) {
        if (seen++ % (total / most_tried + 1) == 0) surprises.push_back(surprise(series, i, reach));
      }
    }
    // Under noise alone all reaches tie, and the longest gives the best slopes.
    const double error = robust_deviation(std::move(surprises));
    if (!(error < clearly_worse * best.error)) break;
    if (error < 1.1 * best.error) best = {reach, std::min(error, best.error)};
  }
  return best;
}

std::size_t remove_outliers(std::span<Series> all) {
  constexpr std::size_t most_passes = 4;
  std::size_t removed = remove_far_values(all);
  for (std::size_t pass = 0; pass < most_passes; ++pass) {
    const Smoothing smoothing = best_smoothing(all);
    const std::size_t before = removed;
    for (Series& series : all)
      removed += smoothing.error > 0 ? remove_spikes(series, smoothing) : 0;
    if (removed == before) break;
  }
  return removed;
}

Smoothed smoothed_at(const Series& series, double time, std::size_t reach) {
  time = std::clamp(time, series.times.front(), series.times.back());
  const auto middle =
      static_cast<std::size_t>(std::ranges::lower_bound(series.times, time) - series.times.begin());
  const auto fit = local_fit(series, middle, time, reach, [](std::size_t) { return false; });
  return fit ? fit->at : Smoothed{series.values[middle], 0};
}

}  // namespace sympnet::detail
