#include "data/lost_rows.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>

namespace sympnet::detail {
namespace {

bool has_nan(std::span<const double> values) {
  return std::ranges::any_of(values, [](double x) { return std::isnan(x); });
}

/// As codes write a lost particle: zeros, NaN, or NaN in one entry and zeros in the others.
bool is_void(std::span<const double> state) {
  return std::ranges::all_of(state, [](double x) { return x == 0 || std::isnan(x); });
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

  void refuse_other_missing_values() const {
    const DataRows& rows = file_.rows;
    if (rows.missing.empty()) return;
    const std::size_t width = rows.values.size() / file_.count();
    std::size_t kept = 0;
    for (std::size_t r = 0; r < file_.count(); ++r) {
      if (lost_[r]) continue;
      ++kept;
      if (has_nan({file_.row(r), width}) || (!rows.times.empty() && std::isnan(rows.times[r]))) {
        throw Error(std::prev(rows.missing.upper_bound(rows.lines[r]))->second);
      }
    }
    if (kept < 2) throw Error(rows.missing.begin()->second);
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
  finder.refuse_other_missing_values();
  const std::vector<bool>& lost = finder.lost();
  const auto count = std::count(lost.begin(), lost.end(), true);
  if (count == 0) return {};
  for (std::size_t r = 0; r < file.count(); ++r) {
    if (lost[r]) file.leave_out(r);
  }
  const std::size_t first = std::find(lost.begin(), lost.end(), true) - lost.begin();
  return {
      fmt::format("{}: the particle is lost, so its trajectory ends; in all, {} of {} rows are "
                  "left out for that",
                  file.schema.place(file.rows.lines[first]), count, file.count())};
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
