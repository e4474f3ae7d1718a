#include "data/numbered_header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace sympnet::detail {
namespace {

/// What the later values of a column say of its first, the weakest evidence first.
enum class Continuity { unknown, continues, breaks };

/// For too few values to fit anything: only a step far larger than the others is a break.
Continuity continuity_of_few(const std::vector<double>& x) {
  double largest = 0;
  for (std::size_t k = 2; k < x.size(); ++k) largest = std::max(largest, std::abs(x[k] - x[k - 1]));
  return largest > 0 && std::abs(x[1] - x[0]) > 4 * largest ? Continuity::breaks
                                                            : Continuity::continues;
}

/// Fits x[k−1] + x[k+1] = a·x[k] + b to the values after the first. That holds for a drift and for
/// an oscillation of any frequency, so the large steps of a map follow it too.
Continuity continuity_of(const std::vector<double>& x) {
  if (x.size() < 8) return continuity_of_few(x);
  const auto ends = [&](std::size_t k) { return x[k - 1] + x[k + 1]; };
  const auto count = static_cast<double>(x.size() - 3);
  double mean = 0, mean_ends = 0, variance = 0, covariance = 0;
  for (std::size_t k = 2; k + 1 < x.size(); ++k) {
    mean += x[k] / count;
    mean_ends += ends(k) / count;
  }
  for (std::size_t k = 2; k + 1 < x.size(); ++k) {
    variance += (x[k] - mean) * (x[k] - mean);
    covariance += (x[k] - mean) * (ends(k) - mean_ends);
  }
  const double a = variance > 0 ? covariance / variance : 2;
  const auto misfit = [&](std::size_t k) {
    return std::abs(ends(k) - mean_ends - a * (x[k] - mean));
  };
  double worst = 0;
  for (std::size_t k = 2; k + 1 < x.size(); ++k) worst = std::max(worst, misfit(k));
  const auto [low, high] = std::minmax_element(x.begin() + 1, x.end());
  const double range = *high - *low;
  if (misfit(1) > 3 * worst + 1e-4 * range + 1e-9 * std::abs(mean)) return Continuity::breaks;
  return worst < 0.5 * range ? Continuity::continues : Continuity::unknown;
}

Continuity continuity_of_first_row(const LoadedFile& file) {
  constexpr std::size_t reach = 40;
  std::vector<std::size_t> rows;
  for (std::size_t r = 0; r < file.count() && rows.size() < reach; ++r) {
    if (file.rows.group[r] == 0) rows.push_back(r);
  }
  const std::vector<double>& times = file.rows.times;
  if (rows.size() < 2 ||
      (!times.empty() && !file.columns.time_is_counter && times[rows[1]] <= times[0])) {
    return Continuity::breaks;
  }
  Continuity verdict = Continuity::unknown;
  std::vector<double> x(rows.size());
  for (std::size_t e = 0; e < file.columns.state.size() + file.columns.conditions.size(); ++e) {
    std::ranges::transform(rows, x.begin(), [&](std::size_t r) { return file.row(r)[e]; });
    verdict = std::max(verdict, continuity_of(x));
  }
  // An even step from the first time is evidence where the states give none.
  if (verdict == Continuity::unknown && !times.empty()) {
    const double first = times[rows[1]] - times[0], second = times[rows[2]] - times[rows[1]];
    if (std::abs(first - second) < 0.01 * second) return Continuity::continues;
  }
  return verdict;
}

void drop_first_row(DataRows& rows) {
  rows.values.erase(rows.values.begin(),
                    rows.values.begin() + rows.values.size() / rows.lines.size());
  if (!rows.times.empty()) rows.times.erase(rows.times.begin());
  rows.lines.erase(rows.lines.begin());
  rows.group.erase(rows.group.begin());
  // Groups stay numbered by first appearance.
  constexpr std::uint32_t unseen = UINT32_MAX;
  std::vector<std::uint32_t> renumbered(rows.labels.size(), unseen);
  std::vector<std::string> labels;
  for (std::uint32_t& group : rows.group) {
    if (rows.labels.empty()) break;
    if (renumbered[group] == unseen) {
      renumbered[group] = labels.size();
      labels.push_back(std::move(rows.labels[group]));
    }
    group = renumbered[group];
  }
  rows.labels = std::move(labels);
}

}  // namespace

void drop_numbered_header(LoadedFile& file, bool consecutive) {
  const Numbering numbering = file.schema.numbering;
  if (numbering == Numbering::none || file.count() < 3) return;
  const Continuity continuity = consecutive ? continuity_of_first_row(file) : Continuity::unknown;
  if (continuity == Continuity::continues) return;
  // In doubt the likeliest header goes: a lost state costs one pair, and a false one spoils the
  // fit.
  const auto whole = [](double value) { return value == std::floor(value); };
  if (continuity == Continuity::unknown &&
      (numbering != Numbering::from_zero || std::ranges::all_of(file.rows.values, whole))) {
    return;
  }
  file.schema.notes.push_back(fmt::format(
      "{}: taken as a header that numbers the columns, not as a state; the flags still count "
      "columns from 1. If it is a state, write its numbers with decimal points",
      file.schema.place(file.rows.lines[0])));
  drop_first_row(file.rows);
}

}  // namespace sympnet::detail
