#include "data/lost_rows.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/limits.hpp>

namespace sympnet::detail {
namespace {

bool has_nan(std::span<const double> values) {
  return std::ranges::any_of(values, [](double x) { return std::isnan(x); });
}

/// As codes write a lost particle: zeros, NaN, or NaN in one entry and zeros in the others.
bool is_void(std::span<const double> state) {
  return std::ranges::all_of(state, [](double x) { return x == 0 || std::isnan(x); });
}

/// Blanks in more than one row of this many, and in more than a few rows, would cut too much.
constexpr std::size_t many_blanks = 50, few_blanks = 4;

bool has_blank_column(const LoadedFile& file) {
  std::vector<bool> filled(file.rows.values.size() / file.count());
  for (std::size_t i = 0; i < file.rows.values.size(); ++i) {
    if (!std::isnan(file.rows.values[i])) filled[i % filled.size()] = true;
  }
  return std::ranges::count(filled, false) > 0;
}

class LostRows {
 public:
  explicit LostRows(const LoadedFile& file)
      : file_(file), size_(file.columns.state.size()), lost_(file.count()) {
    for (const std::size_t column : file.columns.alive) {
      const std::vector<double>& marks = file.rows.marks.at(column);
      for (std::size_t r = 0; r < file.count(); ++r) lost_[r] = lost_[r] || marks[r] <= 0;
    }
  }

  /// The void states that end each trajectory, and the overflow that may lead into them. A particle
  /// that never left the origin is not lost.
  void add_tails() {
    const std::vector<std::uint32_t>& group = file_.rows.group;
    const std::size_t groups = std::ranges::max(group) + 1;
    std::vector<bool> moved(groups), in_tail(groups, true), has_tail(groups);
    for (std::size_t r = 0; r < file_.count(); ++r) {
      if (!lost_[r] && (!is_void(state(r)) || has_nan(state(r)))) moved[group[r]] = true;
    }
    for (std::size_t r = file_.count(); r-- > 0;) {
      const std::uint32_t g = group[r];
      if (!in_tail[g]) continue;
      in_tail[g] =
          lost_[r] || (moved[g] && is_void(state(r))) || (has_tail[g] && has_nan(state(r)));
      lost_[r] = has_tail[g] = in_tail[g];
    }
  }

  void add_void_ends(RowsAre rows) {
    const std::size_t end = size_ + file_.columns.conditions.size();
    for (std::size_t r = 0; r < file_.count(); ++r) {
      const std::span<const double> last =
          rows == RowsAre::ends ? state(r) : std::span(file_.row(r) + end, size_);
      const bool rests = rows == RowsAre::pairs && is_void(state(r)) && !has_nan(last);
      if (is_void(last) && !rests) lost_[r] = true;
    }
  }

  /// The rows with a missing value that are not lost.
  std::vector<std::size_t> blank_rows() const {
    const DataRows& rows = file_.rows;
    const std::size_t width = rows.values.size() / file_.count();
    std::vector<std::size_t> blanks;
    for (std::size_t r = 0; r < file_.count(); ++r) {
      if (!lost_[r] &&
          (has_nan({file_.row(r), width}) || (!rows.times.empty() && std::isnan(rows.times[r]))))
        blanks.push_back(r);
    }
    return blanks;
  }

  const std::vector<bool>& lost() const { return lost_; }

 private:
  std::span<const double> state(std::size_t r) const { return {file_.row(r), size_}; }

  const LoadedFile& file_;
  std::size_t size_;
  std::vector<bool> lost_;
};

}  // namespace

std::vector<std::string> leave_out_lost_rows(LoadedFile& file, RowsAre rows) {
  LostRows finder(file);
  rows == RowsAre::consecutive ? finder.add_tails() : finder.add_void_ends(rows);
  const std::vector<bool>& lost = finder.lost();
  const auto count = static_cast<std::size_t>(std::count(lost.begin(), lost.end(), true));
  const std::vector<std::size_t> blanks = finder.blank_rows();
  const auto& missing = file.rows.missing;
  if (!blanks.empty() && (rows != RowsAre::consecutive || has_blank_column(file)))
    throw Error(std::prev(missing.upper_bound(file.rows.lines[blanks[0]]))->second);
  if (!missing.empty() && file.count() - count < 2) throw Error(missing.begin()->second);
  if (blanks.size() > std::max(file.count() / many_blanks, few_blanks) &&
      file.columns.state.size() <= 2 * limits::measured_dimension) {
    file.columns.measured = true;
    return {};
  }

  std::vector<std::string> notes;
  for (const std::size_t r : blanks) file.leave_out(r);
  if (!blanks.empty())
    notes.push_back(
        fmt::format("{}: a value is missing; in all, {} of {} rows are left out for that",
                    file.schema.place(file.rows.lines[blanks[0]]), blanks.size(), file.count()));
  if (count == 0) return notes;
  for (std::size_t r = 0; r < file.count(); ++r) {
    if (lost[r]) file.leave_out(r);
  }
  const std::size_t first = std::find(lost.begin(), lost.end(), true) - lost.begin();
  notes.push_back(
      fmt::format("{}: the particle is lost, so its trajectory ends; in all, {} of {} rows are "
                  "left out for that",
                  file.schema.place(file.rows.lines[first]), count, file.count()));
  return notes;
}

void drop_unplaced_rows(LoadedFile& file) {
  const DataRows all = file.rows;
  DataRows& rows = file.rows;
  const std::size_t width = all.values.size() / all.lines.size();
  rows.values.clear();
  rows.times.clear();
  rows.group.clear();
  rows.lines.clear();
  std::map<std::uint32_t, std::uint32_t> groups;
  for (std::size_t r = 0; r < all.lines.size(); ++r) {
    const std::span<const double> row(&all.values[r * width], width);
    if ((!all.times.empty() && std::isnan(all.times[r])) ||
        has_nan(row.subspan(file.columns.state.size(), file.columns.conditions.size())))
      continue;
    rows.values.insert(rows.values.end(), row.begin(), row.end());
    if (!all.times.empty()) rows.times.push_back(all.times[r]);
    const auto [group, fresh] = groups.try_emplace(all.group[r], groups.size());
    if (fresh && !all.labels.empty()) rows.labels[group->second] = all.labels[all.group[r]];
    rows.group.push_back(group->second);
    rows.lines.push_back(all.lines[r]);
  }
  if (rows.lines.empty()) throw Error(all.missing.begin()->second);
}

std::vector<Trajectory> without_left_out_rows(std::vector<Trajectory> trajectories) {
  std::vector<Trajectory> pieces;
  for (Trajectory& whole : trajectories) {
    const std::size_t count = whole.states.shape(0), width = whole.states.shape(1);
    for (std::size_t start = 0, end = 0; end <= count; ++end) {
      if (end < count && !std::isnan(whole.states(end, 0))) continue;
      if (const std::size_t rows = end - start; rows == count) {
        pieces.push_back(std::move(whole));
        break;
      } else if (rows > 1) {
        pieces.push_back({make_array({rows, width}, {&whole.states(start, 0), rows * width})});
        if (!whole.times.empty())
          pieces.back().times.assign(&whole.times[start], &whole.times[start] + rows);
      }
      start = end + 1;
    }
  }
  return pieces;
}

}  // namespace sympnet::detail
