#include "data/outliers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sympnet::detail {
namespace {

/// The states of one trajectory, as offsets into DataRows::values.
using StateOffsets = std::vector<std::size_t>;

double quantile_of(std::vector<double> values, double fraction) {
  if (values.empty()) return 0;
  const auto at =
      values.begin() + static_cast<std::size_t>(fraction * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

/// The pairs, or else the trajectories, which are cut wherever time jumps since the state may too.
std::vector<StateOffsets> unbroken_runs(const LoadedFile& file) {
  const std::size_t pitch = file.rows.values.size() / file.count();
  std::vector<StateOffsets> whole;
  for (std::size_t r = 0; r < file.count(); ++r) {
    if (!file.columns.second.empty()) {
      const std::size_t end = file.columns.state.size() + file.columns.conditions.size();
      if (!file.is_left_out(r)) whole.push_back({r * pitch, r * pitch + end});
      continue;
    }
    if (file.rows.group[r] == whole.size()) whole.emplace_back();
    if (!file.is_left_out(r)) whole[file.rows.group[r]].push_back(r * pitch);
  }
  if (file.rows.times.empty()) return whole;
  const auto step_to = [&](const StateOffsets& run, std::size_t k) {
    return std::abs(file.rows.times[run[k] / pitch] - file.rows.times[run[k - 1] / pitch]);
  };
  std::vector<double> steps;
  for (const StateOffsets& run : whole) {
    for (std::size_t k = 1; k < run.size(); ++k) steps.push_back(step_to(run, k));
  }
  const double longest = 3 * quantile_of(std::move(steps), 0.5);
  std::vector<StateOffsets> runs;
  for (const StateOffsets& run : whole) {
    for (std::size_t k = 0; k < run.size(); ++k) {
      if (k == 0 || step_to(run, k) > longest) runs.emplace_back();
      runs.back().push_back(run[k]);
    }
  }
  return runs;
}

/// Judges one entry of the state against its usual steps in the whole file.
class LeapFinder {
 public:
  LeapFinder(const LoadedFile& file, const std::vector<StateOffsets>& runs, std::size_t entry)
      : values_(file.rows.values.data() + entry), entry_(entry) {
    std::vector<double> steps, all;
    for (const StateOffsets& run : runs) {
      for (std::size_t k = 0; k < run.size(); ++k) {
        all.push_back(values_[run[k]]);
        if (k > 0) steps.push_back(step_to(run, k));
      }
    }
    centre_ = quantile_of(all, 0.5);
    range_ = quantile_of(all, 0.8) - quantile_of(all, 0.2);
    usual_ = quantile_of(std::move(steps), 0.7);
    if (usual_ == 0) {  // Mostly at rest, so that only its size gives a scale.
      for (double& value : all) value = std::abs(value);
      usual_ = std::max(1.0, quantile_of(std::move(all), 0.7));
    }
    for (const Angle& angle : file.columns.dynamics.angles) {
      if (angle.entry == entry && angle.turn > 0) turns_.push_back(angle.turn);
    }
  }

  /// Adds the offsets of this entry's outliers, given the finders of `all` entries. Equal values in
  /// a row leap together.
  void search(const StateOffsets& run, const std::vector<LeapFinder>& all,
              std::vector<std::size_t>& found) const {
    for (std::size_t first = 0, end = 1; end <= run.size(); ++end) {
      if (end < run.size() && values_[run[end]] == values_[run[first]]) continue;
      if (2 * (end - first) <= run.size() && leaps(run, first, end) &&
          is_alone(run, first, end, all)) {
        for (std::size_t k = first; k < end; ++k) found.push_back(run[k] + entry_);
      }
      first = end;
    }
  }

 private:
  double step_to(const StateOffsets& run, std::size_t k) const {
    return std::abs(values_[run[k]] - values_[run[k - 1]]);
  }

  bool is_leap(double jump, double scale) const {
    const auto wraps = [&](double turn) {
      return std::abs(jump - turn) < std::min(5 * scale, turn / 4);
    };
    return jump > 10 * scale && std::ranges::none_of(turns_, wraps);
  }

  /// Whether the equal values [first, end) stand apart from those on either side.
  bool leaps(const StateOffsets& run, std::size_t first, std::size_t end) const {
    const double value = values_[run[first]];
    const bool opens = first == 0, closes = end == run.size();
    const double before = values_[run[opens ? end : first - 1]];
    const double after = values_[run[closes ? first - 1 : end]];
    const double jump = std::min(std::abs(value - before), std::abs(value - after));
    if (jump <= 10 * usual_ || std::abs(after - before) > jump / 2) return false;
    std::vector<double> nearby;
    for (std::size_t k = 1; k <= 4; ++k) {
      if (first > k) nearby.push_back(step_to(run, first - k));
      if (end + k < run.size()) nearby.push_back(step_to(run, end + k));
    }
    // With a neighbour on one side only, this may be an orbit that escapes: its steps grow first.
    const bool at_edge = opens || closes;
    if (at_edge && !nearby.empty() && nearby[0] > 3 * usual_) return false;
    if ((at_edge || jump > 100 * usual_) &&
        std::abs(value - centre_) < std::abs(before - centre_)) {
      return false;  // It is the neighbours that are out.
    }
    const double scale = std::max(usual_, quantile_of(std::move(nearby), 0.5));
    return is_leap(jump, at_edge ? 3 * scale : scale);
  }

  /// A leap that stays near the usual range may be a close encounter, if other entries move with
  /// it.
  bool is_alone(const StateOffsets& run, std::size_t first, std::size_t end,
                const std::vector<LeapFinder>& all) const {
    if (std::abs(values_[run[first]] - centre_) > 100 * range_) return true;
    return std::ranges::all_of(all, [&](const LeapFinder& other) {
      const auto calm = [&](std::size_t k) {
        return k == 0 || k == run.size() || other.step_to(run, k) <= 2.5 * other.usual_;
      };
      return &other == this || (calm(first) && calm(end));
    });
  }

  const double* values_;
  std::size_t entry_;
  double centre_ = 0, range_ = 0, usual_ = 0;
  std::vector<double> turns_{2 * std::numbers::pi, 360, 1};
};

}  // namespace

std::vector<std::string> leave_out_outliers(LoadedFile& file) {
  constexpr std::size_t fewest_rows = 8, shown = 5;
  if (file.count() < fewest_rows) return {};
  const std::vector<StateOffsets> runs = unbroken_runs(file);
  std::vector<std::size_t> found;
  std::vector<LeapFinder> finders;
  finders.reserve(file.columns.state.size());
  for (std::size_t entry = 0; entry < file.columns.state.size(); ++entry)
    finders.emplace_back(file, runs, entry);
  for (const LeapFinder& finder : finders) {
    for (const StateOffsets& run : runs) finder.search(run, finders, found);
  }
  std::ranges::sort(found);
  const ColumnList columns = file.columns.selection().values;
  std::vector<std::string> notes;
  for (std::size_t i = 0; i < std::min(found.size(), shown); ++i) {
    const std::size_t at = found[i];
    notes.push_back(fmt::format(
        "{}: {} is an outlier, far from its neighbours; the row is left out",
        file.schema.place(file.rows.lines[at / columns.size()], columns[at % columns.size()]),
        file.rows.values[at]));
  }
  if (found.size() > shown) {
    notes.push_back(
        fmt::format("{}: in all, there are {} outliers", file.schema.source, found.size()));
  }
  for (const std::size_t at : found) file.leave_out(at / columns.size());
  return notes;
}

}  // namespace sympnet::detail
