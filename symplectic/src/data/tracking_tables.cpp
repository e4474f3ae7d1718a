#include "data/tracking_tables.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>

#include "data/sampling.hpp"

namespace sympnet::detail {
namespace {

bool counts_turns(const ColumnPicker& picker) {
  return picker.has("turn") || picker.has("at_turn");
}
bool names_particles(const ColumnPicker& picker) {
  return picker.has("particle") || picker.has("particle_id");
}

/// A small t that stands apart from pt is a time, unless turns are counted.
bool has_t_and_pt(const ColumnPicker& picker) {
  const std::vector<std::string>& names = picker.schema().names;
  for (std::size_t c = 0; c < names.size(); ++c) {
    if (picker.bare(c) != "t") continue;
    const bool beside = (c > 0 && picker.bare(c - 1) == "pt") ||
                        (c + 1 < names.size() && picker.bare(c + 1) == "pt");
    return picker.has("pt") && !picker.has("qt") &&
           (beside || names[c].starts_with('T') || counts_turns(picker));
  }
  return false;
}

double as_number(std::string_view cell) { return number_in(cell).value_or(NAN); }
double zero_if_lost(std::string_view cell) { return lowercase(cell).starts_with("lost") ? 0 : 1; }

double as_identity(std::string_view cell) {
  return number_in(cell).value_or(
      static_cast<double>(std::hash<std::string>()(lowercase(cell)) >> 12U));
}

Trajectory without_ends(const Trajectory& whole, std::size_t first, std::size_t last) {
  const std::size_t rows = whole.times.size() - first - last, width = whole.states.shape(1);
  return {make_array({rows, width}, {whole.states.data() + first * width, rows * width}),
          {whole.times.begin() + first, whole.times.end() - last}};
}

}  // namespace

bool is_tracking(const ColumnPicker& picker) {
  return has_t_and_pt(picker) ||
         (counts_turns(picker) && (picker.has("x") || names_particles(picker)));
}

bool t_is_position(const ColumnPicker& picker) {
  return has_t_and_pt(picker) ||
         (is_tracking(picker) && std::ranges::count(picker.schema().names, "T") > 0);
}

void take_tracking_marks(ColumnPicker& picker, ColumnChoice& choice) {
  const Schema& schema = picker.schema();
  if (schema.names.empty()) return;
  const bool tracking = is_tracking(picker);
  for (const std::size_t c : picker.free_columns()) {
    const std::string& name = picker.bare(c);
    if (name == "status" && schema.is_text[c] && schema.arrays.empty()) {
      choice.marks[c] = zero_if_lost;
      choice.alive.push_back(c);
    } else if (name == "state" && (tracking || counts_turns(picker) || names_particles(picker))) {
      choice.marks[c] = as_number;
      choice.alive.push_back(c);
    } else if (tracking && name == "s") {
      choice.marks[c] = as_number;
      choice.distance = c;
    } else if (tracking &&
               (name == "at_element" || name == "element" || name == "ename" || name == "bpm")) {
      choice.marks[c] = as_identity;
      choice.element = c;
    } else {
      continue;
    }
    picker.claim(c, "a tracking code's mark");
  }
}

void ObservationPoint::require_in(const LoadedFile& file) {
  const ColumnChoice& columns = file.columns;
  if (!columns.distance && !columns.element) return;
  std::vector<std::vector<std::size_t>> groups;
  for (std::size_t r = 0; r < file.count(); ++r) {
    if (file.rows.group[r] == groups.size()) groups.emplace_back();
    if (!file.is_left_out(r)) groups[file.rows.group[r]].push_back(r);
  }
  for (const std::vector<std::size_t>& group : groups) {
    if (group.size() < 3) continue;
    // A particle starts at the beginning of the ring, and is then seen at its end.
    const std::span<const std::size_t> rows = std::span(group).subspan(1);
    if (columns.distance) require_in(file, *columns.distance, rows, distance_);
    if (columns.element) require_in(file, *columns.element, rows, element_);
  }
}

void ObservationPoint::require_in(const LoadedFile& file, std::size_t column,
                                  std::span<const std::size_t> rows,
                                  std::optional<Sighting>& first) {
  const std::vector<double>& marks = file.rows.marks.at(column);
  const std::vector<double>& turns = file.rows.times;
  const bool is_distance = column == file.columns.distance;
  const auto turn = [&](std::size_t k) {
    return turns.empty() ? static_cast<double>(k) : turns[rows[k]];
  };
  // Some codes add the ring's length to the distance in each turn.
  const double length =
      is_distance ? (marks[rows.back()] - marks[rows[0]]) / (turn(rows.size() - 1) - turn(0)) : 0;
  const auto place = [&](std::size_t k) { return marks[rows[k]] - length * turn(k); };
  const auto differs = [&](std::size_t k, double from) {
    return std::abs(place(k) - from) >
           (is_distance ? 1e-5 * std::max(std::abs(marks[rows[k]]), std::abs(from)) : 0);
  };
  const auto where = [&](std::size_t k) {
    return file.schema.place(file.rows.lines[rows[k]], column);
  };
  std::size_t k = 0;
  while (k < rows.size() && !differs(k, place(0))) ++k;
  if (k < rows.size() && !turns.empty()) return;  // With one row in each turn, it is no place.
  if (!first) first = {place(0), where(0)};
  if (differs(0, first->place)) k = 0;
  if (k == rows.size()) return;
  fail(
      "{}: this row is from another observation point than {}; each has a map of its own, so keep "
      "one",
      where(k), first->where);
}

std::size_t drop_short_steps(std::vector<Trajectory>& trajectories) {
  const double usual = median_step(trajectories);
  std::size_t dropped = 0;
  for (Trajectory& trajectory : trajectories) {
    const std::vector<double>& counts = trajectory.times;
    const std::size_t n = counts.size();
    if (n < 3) continue;
    const std::size_t first = counts[1] - counts[0] < usual ? 1 : 0,
                      last = counts[n - 1] - counts[n - 2] < usual ? 1 : 0;
    if (first + last == 0 || first + last + 2 > n) continue;
    trajectory = without_ends(trajectory, first, last);
    dropped += first + last;
  }
  return dropped;
}

std::vector<std::string> drop_idle_planes(std::vector<Trajectory>& trajectories,
                                          std::vector<std::string>& names) {
  const std::size_t d = names.size() / 2, width = trajectories[0].states.shape(1);
  std::vector<bool> moves(d);
  for (const Trajectory& trajectory : trajectories) {
    for (std::size_t i = 0; i < trajectory.states.size(); ++i) {
      const std::size_t e = i % width;
      if (e < d && trajectory.states.data()[i] != trajectories[0].states.data()[e]) moves[e] = true;
    }
  }
  if (std::count(moves.begin(), moves.end(), moves[0]) == std::ssize(moves)) return {};
  const auto stays = [&](std::size_t entry) { return entry >= 2 * d || moves[entry % d]; };
  for (Trajectory& trajectory : trajectories) {
    std::vector<double> values;
    for (std::size_t i = 0; i < trajectory.states.size(); ++i) {
      if (stays(i % width)) values.push_back(trajectory.states.data()[i]);
    }
    const std::size_t rows = trajectory.states.shape(0);
    trajectory.states = make_array({rows, values.size() / rows}, values);
  }
  std::vector<std::string> kept, dropped;
  for (std::size_t e = 0; e < 2 * d; ++e) (stays(e) ? kept : dropped).push_back(names[e]);
  names = std::move(kept);
  return dropped;
}

}  // namespace sympnet::detail
