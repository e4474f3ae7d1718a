#include "data/gather.hpp"

#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <unordered_map>

#include "table/table.hpp"

namespace sympnet::detail {
namespace {

/// The place of row r, and of a column in it.
std::string place_of_row(const LoadedFile& file, std::size_t r,
                         std::optional<std::size_t> column = {}) {
  return file.schema.place(file.rows.lines[r], column);
}

std::string name_of_row(const LoadedFile& file, std::size_t r) {
  return file.schema.row_name(file.rows.lines[r]);
}

/// For each trajectory, whether its time falls at every one of two or more steps, as in a log with
/// the newest row first.
std::vector<bool> falling_trajectories(const LoadedFile& file, std::size_t count) {
  const DataRows& rows = file.rows;
  std::vector<std::size_t> seen(count), falls(count);
  std::vector<double> last(count);
  for (std::size_t r = 0; r < rows.times.size(); ++r) {
    if (file.is_left_out(r)) continue;
    const std::uint32_t id = rows.group[r];
    if (seen[id]++ > 0 && rows.times[r] < last[id]) ++falls[id];
    last[id] = rows.times[r];
  }
  std::vector<bool> falling(count);
  for (std::size_t id = 0; id < count; ++id)
    falling[id] = falls[id] >= 2 && falls[id] + 1 == seen[id];
  return falling;
}

/// Throws unless row r may follow row `before` in a trajectory.
void require_succession(const LoadedFile& file, std::size_t before, std::size_t r) {
  const std::vector<double>& times = file.rows.times;
  if (!times.empty() && times[r] <= times[before]) {
    const bool back = times[r] < times[before];
    fail(
        "{}: time {}, from {} in {} to {}; {}, or tell trajectories apart with a column named "
        "trajectory or with --trajectory",
        place_of_row(file, r, file.columns.time), back ? "runs back" : "stands still",
        times[before], name_of_row(file, before), times[r],
        back ? "sort the rows by time"
        : file.columns.time_is_counter
            ? "keep one row for each step or turn, at one observation point"
            : "remove repeated rows, print more digits");
  }
  for (std::size_t c = 0; c < file.columns.conditions.size(); ++c) {
    const std::size_t entry = file.columns.state.size() + c;
    if (file.row(r)[entry] == file.row(before)[entry]) continue;
    fail(
        "{}: the condition goes from {} in {} to {}; it must be constant along a trajectory, so "
        "start a new one there, with a column named trajectory or with --trajectory",
        place_of_row(file, r, file.columns.conditions[c]), file.row(before)[entry],
        name_of_row(file, before), file.row(r)[entry]);
  }
}

/// The step that the arrays give for row r, which must be that of the row `before` too.
double step_in_row(const LoadedFile& file, std::size_t before, std::size_t r) {
  const std::size_t entry =
      file.columns.state.size() + file.columns.conditions.size() + file.columns.inputs.size();
  const double step = file.row(r)[entry];
  if (step <= 0 || step != file.row(before)[entry]) {
    fail(
        "{}: the step is {}; it must be positive and constant along a trajectory, or else save the "
        "times as t",
        place_of_row(file, r, file.columns.duration), step);
  }
  return step;
}

/// Names the first few of the rows that are left out, with their labels.
void note_left_out(const LoadedFile& file, const std::vector<std::size_t>& left_out,
                   std::string_view reason, std::vector<std::string>& notes) {
  constexpr std::size_t shown = 5;
  for (std::size_t i = 0; i < std::min(left_out.size(), shown); ++i) {
    const std::size_t r = left_out[i];
    const std::vector<std::string>& labels = file.rows.labels;
    notes.push_back(fmt::format(
        "{}: the row{} is left out, as {}", place_of_row(file, r),
        labels.empty() ? "" : " labelled " + excerpt(labels[file.rows.group[r]]), reason));
  }
  if (left_out.size() > shown) {
    notes.push_back(
        fmt::format("{}: in all, {} such rows are left out", file.schema.source, left_out.size()));
  }
}

/// The pair from row r to the state `end`, which is reached at `end_time` if that is known.
Trajectory pair_from(const LoadedFile& file, std::size_t r, const double* end,
                     std::optional<double> end_time) {
  const ColumnChoice& columns = file.columns;
  const std::size_t size = columns.state.size(), width = size + columns.conditions.size();
  Trajectory pair{zeros({2, width})};
  std::copy_n(file.row(r), width, pair.states.data());
  std::copy_n(file.row(r), width, pair.states.data() + width);
  std::copy_n(end, size, pair.states.data() + width);
  const double start = file.rows.times.empty() ? 0 : file.rows.times[r];
  if (columns.duration) {
    // Only a drive needs the start's time, which would round the duration.
    const double from = columns.dynamics.period != 0 ? start : 0;
    pair.times = {from, from + file.row(r)[width + columns.second.size()]};
  } else if (end_time) {
    pair.times = {start, *end_time};
  }
  const bool left_out = file.is_left_out(r) || std::isnan(end[0]);
  if (!left_out && !pair.times.empty() && !(pair.times[1] > pair.times[0])) {
    fail("{}: the pair spans a time of {}; its end must come after its start",
         place_of_row(file, r, columns.duration ? columns.duration : columns.time),
         pair.times[1] - pair.times[0]);
  }
  return pair;
}

/// Says where the pairs' durations come from, or that they have none.
void note_pair_times(const LoadedFile& file, bool has_end_times, std::vector<std::string>& notes) {
  const ColumnChoice& columns = file.columns;
  const std::string& source = file.schema.source;
  if (columns.dynamics.period != 0 && !columns.time) {
    fail("{}: a period needs the time at which each pair starts; choose it with --time", source);
  }
  if (!columns.duration && has_end_times && !file.rows.time_unit.empty()) {
    fail("{}: pairs cannot be timed by dates; give the time that each spans with --duration",
         source);
  }
  if (columns.duration) {
    notes.push_back(file.schema.place(0, columns.duration) + " is the time that each pair spans");
  } else if (columns.time && !columns.time_is_counter && !has_end_times) {
    notes.push_back(source +
                    ": the ends have no time, so the pairs are a map; --duration names the "
                    "column of the time that each spans");
  }
}

/// For each start, the row of its end.
std::vector<std::optional<std::size_t>> match_ends(const LoadedFile& starts, const LoadedFile& ends,
                                                   std::vector<std::string>& notes) {
  std::vector<std::optional<std::size_t>> matches(starts.count());
  if (starts.rows.labels.size() != starts.count() || ends.rows.labels.size() != ends.count()) {
    if (starts.count() != ends.count()) {
      fail(
          "{} has {} starts and {} has {} ends; give one end for each start, or label the rows of "
          "both with --trajectory",
          starts.schema.source, starts.count(), ends.schema.source, ends.count());
    }
    for (std::size_t r = 0; r < matches.size(); ++r) matches[r] = r;
    return matches;
  }
  std::unordered_map<std::string_view, std::size_t> start_of;
  for (std::size_t r = 0; r < starts.count(); ++r) start_of.emplace(starts.rows.labels[r], r);
  std::vector<std::size_t> unmatched;
  for (std::size_t r = 0; r < ends.count(); ++r) {
    if (const auto start = start_of.find(ends.rows.labels[r]); start != start_of.end()) {
      matches[start->second] = r;
    } else {
      unmatched.push_back(r);
    }
  }
  if (unmatched.size() == ends.count()) {
    fail("{} and {} have no label in common; give a start and its end the same one",
         starts.schema.source, ends.schema.source);
  }
  note_left_out(ends, unmatched, "no start has that label", notes);
  return matches;
}

}  // namespace

void group_by_blocks(LoadedFile& file, std::vector<std::string>& notes) {
  DataRows& rows = file.rows;
  if (file.columns.time || file.columns.trajectory || !file.schema.arrays.empty()) return;
  std::vector<std::size_t> sizes;
  std::vector<std::uint32_t> blocks;
  for (std::size_t r = 0; r < file.count(); ++r) {
    if (rows.group[r] != 0) return;
    if (r == 0 || rows.lines[r] > rows.lines[r - 1] + 1) sizes.push_back(0);
    ++sizes.back();
    blocks.push_back(static_cast<std::uint32_t>(sizes.size() - 1));
  }
  if (sizes.size() < 2 || std::ranges::min(sizes) < 2) return;
  if (sizes.size() == 2 && sizes[0] != sizes[1]) return;
  rows.group = std::move(blocks);
  notes.push_back(fmt::format(
      "{}: a new trajectory is taken to start after each blank or comment line, so there are {}",
      place_of_row(file, sizes[0]), sizes.size()));
}

std::vector<Trajectory> gather_trajectories(const LoadedFile& file,
                                            std::vector<std::string>& notes) {
  const DataRows& rows = file.rows;
  const std::size_t width =
      file.columns.state.size() + file.columns.conditions.size() + file.columns.inputs.size();
  std::vector<std::size_t> sizes;
  for (const std::uint32_t id : rows.group) {
    if (id == sizes.size()) sizes.push_back(0);
    ++sizes[id];
  }
  if (sizes.size() == file.count()) {
    fail(
        "{}: too few rows: {}; a training pair takes two consecutive states of one trajectory, or "
        "an end state from --end or --end-file",
        file.schema.source,
        sizes.size() <= 1 ? "there is only one" : "each trajectory has only one");
  }
  std::vector<Trajectory> trajectories(sizes.size());
  const std::vector<bool> falling = falling_trajectories(file, sizes.size());
  std::vector<std::size_t> filled(sizes.size()), alone;
  std::vector<std::optional<std::size_t>> last_row(sizes.size());
  for (std::size_t r = 0; r < file.count(); ++r) {
    const std::uint32_t id = rows.group[r];
    Trajectory& to = trajectories[id];
    if (filled[id] == 0) {
      to.states = zeros({sizes[id], width});
      if (!rows.times.empty() || file.columns.duration) to.times.resize(sizes[id]);
    }
    const std::size_t place = falling[id] ? sizes[id] - ++filled[id] : filled[id]++;
    std::copy_n(file.row(r), width, to.states.data() + width * place);
    if (file.is_left_out(r)) continue;
    const std::size_t before = std::exchange(last_row[id], r).value_or(r);
    if (before != r) require_succession(file, falling[id] ? r : before, falling[id] ? before : r);
    if (!rows.times.empty()) to.times[place] = rows.times[r];
    if (file.columns.duration)
      to.times[place] = static_cast<double>(place) * step_in_row(file, before, r);
    if (sizes[id] == 1) alone.push_back(r);
  }
  note_left_out(file, alone, "no other row has that label", notes);
  return trajectories;
}

std::vector<Trajectory> gather_pairs(const LoadedFile& file, std::vector<std::string>& notes) {
  const ColumnChoice& columns = file.columns;
  note_pair_times(file, columns.end_time.has_value(), notes);
  std::vector<Trajectory> pairs;
  pairs.reserve(file.count());
  for (std::size_t r = 0; r < file.count(); ++r) {
    const double* end = file.row(r) + columns.state.size() + columns.conditions.size();
    pairs.push_back(pair_from(
        file, r, end, columns.end_time ? std::optional(end[columns.state.size()]) : std::nullopt));
  }
  return pairs;
}

std::vector<Trajectory> gather_pairs(const LoadedFile& starts, const LoadedFile& ends,
                                     std::vector<std::string>& notes) {
  const auto has_times = [](const LoadedFile& file) {
    return file.columns.time && !file.columns.time_is_counter;
  };
  const bool timed = has_times(starts) && has_times(ends);
  note_pair_times(starts, timed, notes);
  const std::vector<std::optional<std::size_t>> matches = match_ends(starts, ends, notes);
  std::vector<Trajectory> pairs;
  std::vector<std::size_t> lost;
  for (std::size_t r = 0; r < starts.count(); ++r) {
    if (const std::optional<std::size_t> end = matches[r]) {
      pairs.push_back(pair_from(starts, r, ends.row(*end),
                                timed ? std::optional(ends.rows.times[*end]) : std::nullopt));
    } else {
      lost.push_back(r);
    }
  }
  note_left_out(starts, lost, "no end has that label", notes);
  return pairs;
}

}  // namespace sympnet::detail
