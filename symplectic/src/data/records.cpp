#include "data/records.hpp"

#include <algorithm>
#include <cmath>

namespace sympnet::detail {
namespace {

std::pair<double, double> moments_in(const std::vector<const Array*>& parts, std::size_t column) {
  double count = 0, mean = 0, squares = 0;
  for (const Array* rows : parts) {
    for (std::size_t r = 0; r < rows->shape(0); ++r) {
      const double value = (*rows)(r, column), before = mean;
      if (std::isnan(value)) continue;
      mean += (value - mean) / ++count;
      squares += (value - mean) * (value - before);
    }
  }
  return {mean, squares > 0 ? std::sqrt(squares / count) : 1};
}

/// The mean square change of a column over `lag` rows, or nothing if no trajectory is that long.
std::optional<double> square_change(const std::vector<const Array*>& parts, std::size_t column,
                                    double turn, std::size_t lag) {
  double sum = 0, count = 0;
  for (const Array* rows : parts) {
    for (std::size_t r = lag; r < rows->shape(0); ++r) {
      const double change = (*rows)(r, column) - (*rows)(r - lag, column);
      if (std::isnan(change)) continue;
      sum += std::pow(turn > 0 ? std::remainder(change, turn) : change, 2);
      ++count;
    }
  }
  return count > 0 ? std::optional(sum / count) : std::nullopt;
}

}  // namespace

Record rows_of(const Record& record, std::size_t first, std::size_t count) {
  const auto part = [&](const Array& rows) {
    const std::size_t width = rows.shape(1);
    return make_array({count, width}, {rows.data() + first * width, count * width});
  };
  return {part(record.readings), part(record.inputs)};
}

std::pair<double, double> column_moments(const Dataset& data, Array Record::*part,
                                         std::size_t column) {
  std::vector<const Array*> parts;
  parts.reserve(data.records.size());
  for (const Record& record : data.records) parts.push_back(&(record.*part));
  return moments_in(parts, column);
}

void interpolate_blanks(Array& rows, std::span<const double> times) {
  const std::size_t count = rows.shape(0);
  for (std::size_t c = 0; c < rows.shape(1); ++c) {
    std::optional<std::size_t> known;
    for (std::size_t r = 0; r <= count; ++r) {
      if (r < count && std::isnan(rows(r, c))) continue;
      for (std::size_t blank = known ? *known + 1 : 0; blank < r && (known || r < count); ++blank) {
        const std::size_t before = known.value_or(r), after = r < count ? r : before;
        const double part =
            before == after ? 0 : (times[blank] - times[before]) / (times[after] - times[before]);
        rows(blank, c) = std::lerp(rows(before, c), rows(after, c), part);
      }
      known = r;
    }
  }
}

std::size_t rows_per_radian(const Dataset& data) {
  constexpr double enough = 0.7;
  std::vector<const Array*> parts;
  parts.reserve(data.trajectories.size());
  for (std::size_t i = 0; i < data.trajectories.size(); ++i) parts.push_back(&readings_of(data, i));
  std::vector<double> turns(observed_count(data)), variances(turns.size());
  for (const Angle& angle : data.dynamics.angles)
    turns.at(angle.entry - first_observed_entry(data)) = angle.turn;
  for (std::size_t c = 0; c < turns.size(); ++c) {
    variances[c] = std::pow(moments_in(parts, c).second, 2);
    if (turns[c] > 0) variances[c] = std::min(variances[c], turns[c] * turns[c] / 12);
  }
  for (std::size_t lag = 1, last = 1;; last = lag, lag += (lag + 3) / 4) {
    double mean = 0;
    for (std::size_t c = 0; c < turns.size(); ++c) {
      const std::optional<double> change = square_change(parts, c, turns[c], lag);
      if (!change) return last;
      mean += std::min(*change / variances[c], 2.0) / static_cast<double>(turns.size());
    }
    if (mean > enough) return lag;
  }
}

}  // namespace sympnet::detail
