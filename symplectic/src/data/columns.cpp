#include "data/columns.hpp"
#include "data/measurements.hpp"
#include "data/names.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/data_source.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "data/pair_columns.hpp"
#include "data/state_columns.hpp"
#include "data/tracking_tables.hpp"
#include "table/table.hpp"

namespace sympnet::detail {
namespace {

std::optional<std::size_t> take_if_given(ColumnPicker& picker, const std::string& wanted,
                                         const char* flag) {
  if (wanted.empty()) return {};
  return picker.take(wanted, flag);
}

bool is_chosen(const ReadOptions& options) {
  return !options.p.empty() || !options.q.empty() || !options.state.empty();
}

/// Finds the ends of pairs, and the time that a pair or the step of an array spans.
void take_ends(ColumnPicker& picker, const ReadOptions& options, ColumnChoice& choice) {
  if (!choice.second.empty()) {
    if (choice.second.size() == choice.state.size()) take_duration(picker, choice);
    return split_end_time(picker, choice);
  }
  if (!options.end_file.empty()) return take_duration(picker, choice);
  find_end_state(picker, !is_chosen(options), choice);
  if (!choice.second.empty()) return;
  note_unread_ends(picker, choice);
  if (!picker.schema().arrays.empty() && !choice.time) return take_duration(picker, choice);
  if (!options.duration.empty()) {
    fail("--duration is the time between a start and its end; give these with --end or --end-file");
  }
}

void require_state_size(const ColumnPicker& picker, const ColumnList& state, bool whole = true) {
  if (whole && state.size() < 2) {
    fail(
        "{}: a state needs at least two coordinates, and there are only {}; choose them with "
        "--state",
        picker.place(), picker.list(state));
  }
  if (state.size() > 2 * limits::large_dimension) {
    fail("{}: {} degrees of freedom are above the limit of {}; each row must be one state",
         picker.place(), (state.size() + 1) / 2, limits::large_dimension);
  }
}

/// The positions of a table in which no state can be told, unless a column may be a momentum or a
/// velocity: those that were `asked`, or that are named as positions, or the only column there is.
ColumnList lone_positions(ColumnPicker picker, const ReadOptions& options, ColumnChoice choice) {
  if (!options.p.empty() || options.velocities || !options.end.empty() || !options.end_file.empty())
    return {};
  ColumnList asked = picker.take_all(options.q, "--q");
  if (picker.schema().names.empty()) return asked;
  take_time_and_trajectory(picker, choice);
  ColumnList named;
  for (const std::size_t c : picker.free_numbers()) {
    const std::string key = name_key(picker.schema().names[c]);
    if (is_position_key(key)) {
      named.push_back(c);
    } else if (is_coordinate_key(key) &&
               std::string_view("pvom").find(key[0]) != std::string_view::npos) {
      return {};
    }
  }
  if (!asked.empty()) return asked;
  return picker.free_numbers().size() == 1 ? picker.free_numbers() : named;
}

/// Leaves the state empty if any columns will do, and no momenta and positions can be told.
void take_state(ColumnPicker& picker, const ReadOptions& options, ColumnChoice& choice) {
  const bool canonical_given = !options.p.empty() || !options.q.empty() || options.velocities;
  if (!options.signals.empty()) {
    if (canonical_given || !options.state.empty() || !options.angles.empty())
      fail(
          "--signals are readings of a hidden state, so it cannot go with --p, --q, --velocities, "
          "--state or --angles");
    choice.state = picker.take_all(options.signals, "--signals");
    choice.dynamics.observed = Observed::signals;
    return;
  }
  if (options.modes > 0) fail("--modes counts the degrees of freedom behind --signals");
  if (!options.state.empty()) {
    if (canonical_given) {
      fail("--state names coordinates of any kind, so it cannot go with --p, --q or --velocities");
    }
    choice.state = picker.take_all(options.state, "--state");
    choice.dynamics.coordinates = Coordinates::general;
    return;
  }
  if (options.velocities) choice.dynamics.coordinates = Coordinates::velocities;
  ColumnPicker trial = picker;
  const StateSearch search{trial.take_all(options.p, "--p"), trial.take_all(options.q, "--q"),
                           options.velocities, t_is_position(picker)};
  try {
    FoundState found = take_canonical_state(trial, search);
    choice.state = std::move(found.columns);
    choice.notes = std::move(found.notes);
    choice.unnamed = found.unnamed;
    choice.dynamics.named_velocities = found.named_velocities;
    choice.all_planes = is_tracking(picker) && picker.has("x") && picker.has("px") &&
                        search.p.empty() && search.q.empty() && options.angles.empty();
    picker = std::move(trial);
  } catch (const Error&) {
    for (const std::size_t c : lone_positions(picker, options, choice))
      choice.state.push_back(picker.claim(c, "--q"));
    if (!choice.state.empty()) {
      choice.dynamics.observed = Observed::positions;
    } else if (canonical_given || !options.any_columns) {
      throw;
    }
  }
}

void take_remaining_as_state(ColumnPicker& picker, ColumnChoice& choice) {
  ColumnPicker trial = picker;
  ColumnChoice spans;
  take_duration(trial, spans);  // A column dt is no coordinate.
  for (const std::size_t c : trial.free_numbers())
    choice.state.push_back(picker.claim(c, "--state"));
  choice.dynamics.coordinates = Coordinates::general;
  choice.notes.push_back(fmt::format(
      "no momenta and positions can be told, so the columns {} are taken as general coordinates; "
      "--state chooses others",
      picker.list(choice.state)));
}

std::string condition_name(const Schema& schema, std::string_view given, std::size_t column) {
  given = trim(given);
  if (!std::ranges::all_of(given, is_digit)) return std::string(given);
  const bool named = !schema.names.empty() && !schema.names[column].empty();
  return named ? schema.names[column] : fmt::format("c{}", column + 1);
}

/// Reads "q" or "q=360". Columns without names also go by those that the model will give them.
Angle find_angle(const ColumnPicker& picker, const ColumnChoice& choice, std::string_view text) {
  Angle angle;
  const Schema& schema = picker.schema();
  if (const std::size_t mark = text.rfind('=');
      mark != std::string_view::npos && std::ranges::count(schema.names, text) == 0) {
    const std::optional<double> turn = number_in(text.substr(mark + 1));
    if (!turn || !std::isnormal(*turn) || *turn < 0) {
      fail("--angles: in {}, the full turn must be a positive number, as in q=360", excerpt(text));
    }
    angle.turn = *turn;
    text = text.substr(0, mark);
  }
  const std::vector<std::string> names = state_names(schema, choice);
  angle.entry = std::ranges::find(names, trim(text)) - names.begin();
  if (angle.entry < names.size() && std::ranges::count(schema.names, trim(text)) == 0) return angle;
  const std::size_t column = picker.find(text, "--angles");
  angle.entry = std::ranges::find(choice.state, column) - choice.state.begin();
  if (angle.entry == choice.state.size()) {
    fail("{}: --angles names this column, which is not in the state {}; add it with --q or --state",
         schema.place(schema.line, column), picker.list(choice.state));
  }
  return angle;
}

std::vector<Angle> box_angles(const ReadOptions& options, const ColumnChoice& choice) {
  const std::size_t d = choice.state.size() / 2, sides = options.box.size();
  if (!options.angles.empty() || choice.dynamics.observed != Observed::state ||
      choice.dynamics.coordinates == Coordinates::general)
    fail("--box needs momenta or velocities with their positions, and no --angles");
  if (sides > 3 || d % sides != 0 ||
      !std::ranges::all_of(options.box, [](double x) { return x > 0; }))
    fail(
        "--box takes one positive side, or one for each coordinate of a body, but there are {} for "
        "{} positions",
        sides, d);
  std::vector<Angle> angles;
  angles.reserve(d);
  for (std::size_t i = 0; i < d; ++i) angles.push_back({d + i, options.box[i % sides]});
  return angles;
}

void describe_system(const ColumnPicker& picker, const ReadOptions& options, ColumnChoice& choice) {
  Dynamics& dynamics = choice.dynamics;
  dynamics.damping = options.damping || options.friction;
  dynamics.friction = options.friction;
  dynamics.modes = options.modes;
  dynamics.volume = options.volume;
  dynamics.reduce = options.reduce;
  for (const std::size_t c : choice.inputs) {
    const bool named = !picker.schema().names.empty() && !picker.schema().names[c].empty();
    dynamics.inputs.push_back(named ? picker.schema().names[c]
                              : choice.inputs.size() == 1
                                  ? "u"
                                  : fmt::format("u{}", dynamics.inputs.size() + 1));
  }
  dynamics.period = options.period;
  for (std::size_t i = 0; i < choice.conditions.size(); ++i) {
    // An array of several parameters has one name for them all.
    const bool one_each = choice.conditions.size() == options.conditions.size();
    dynamics.conditions.push_back(condition_name(
        picker.schema(), one_each ? options.conditions[i] : "", choice.conditions[i]));
  }
  for (const std::string& angle : options.angles) {
    dynamics.angles.push_back(find_angle(picker, choice, angle));
    if (dynamics.observed == Observed::positions)
      dynamics.angles.back().entry += choice.state.size();
  }
  if (!options.box.empty()) dynamics.angles = box_angles(options, choice);
  choice.measured = needs_records(dynamics);
}

/// Two unused columns may be a plane whose names were not known, so they get a warning.
void name_unused_columns(const ColumnPicker& picker, const ReadOptions& options,
                         ColumnChoice& choice) {
  const Schema& schema = picker.schema();
  if (schema.names.empty()) return;
  const ColumnList unused = picker.free_numbers();
  for (const std::size_t c : unused) {
    choice.unused.push_back(schema.names[c].empty() ? std::to_string(c + 1) : schema.names[c]);
  }
  if (unused.size() < 2 || is_chosen(options)) return;
  choice.notes.push_back(fmt::format(
      "the columns {} are not used; if they are part of the state, choose it with --p and --q",
      picker.list(unused)));
}

}  // namespace

Selection ColumnChoice::selection() const {
  Selection chosen{time, trajectory, state, marks, keep_missing};
  for (const ColumnList* more : {&conditions, &inputs, &second}) {
    chosen.values.insert(chosen.values.end(), more->begin(), more->end());
  }
  if (const auto last = duration ? duration : end_time) chosen.values.push_back(*last);
  return chosen;
}

std::optional<std::size_t> take_labels(ColumnPicker& picker, bool particles) {
  std::optional<std::size_t> column = picker.take_usual(
      {"trajectory"}, {"traj", "traj_id", "trajectory_id", "trajectory id"}, "--trajectory");
  if (column || !particles) return column;
  return picker.take_usual({"particle", "particle_id"}, {"number", "id"}, "--trajectory");
}

void take_time_and_trajectory(ColumnPicker& picker, ColumnChoice& choice) {
  const bool tracking = is_tracking(picker);
  if (!choice.time) {
    choice.time = picker.take_usual({t_is_position(picker) ? "time" : "t", "time"},
                                    {"date", "datetime", "timestamp"}, "--time");
  }
  if (!choice.time) {
    if (tracking) choice.time = picker.take_numbers({"turn", "at_turn"}, "--time");
    if (!choice.time) choice.time = picker.take_numbers({"step"}, "--time");
    choice.time_is_counter = choice.time.has_value();
  }
  if (!choice.trajectory) choice.trajectory = take_labels(picker, tracking);
}

ColumnChoice choose_columns(const Schema& schema, const ReadOptions& options) {
  if (!options.end.empty() && !options.end_file.empty()) {
    fail("--end and --end-file both give the end states; leave one out");
  }
  ColumnPicker picker(schema);
  ColumnChoice choice;
  choice.time = take_if_given(picker, options.time, "--time");
  choice.trajectory = take_if_given(picker, options.trajectory, "--trajectory");
  choice.duration = take_if_given(picker, options.duration, "--duration");
  choice.conditions = picker.take_all(options.conditions, "--condition");
  choice.inputs = picker.take_all(options.inputs, "--input");
  choice.second = picker.take_all(options.end, "--end");
  take_state(picker, options, choice);
  take_time_and_trajectory(picker, choice);
  take_tracking_marks(picker, choice);
  if (choice.state.empty()) take_remaining_as_state(picker, choice);
  require_state_size(picker, choice.state, choice.dynamics.observed == Observed::state);
  if (choice.inputs.empty() && choice.dynamics.observed == Observed::state) {
    take_ends(picker, options, choice);
  } else if (!options.end.empty() || !options.end_file.empty() || !options.duration.empty()) {
    fail("inputs and hidden states need rows that follow each other, not starts with their ends");
  } else if (!choice.time) {
    choice.time = picker.take_numbers({"turn", "sample"}, "--time");
  }
  describe_system(picker, options, choice);
  name_unused_columns(picker, options, choice);
  return choice;
}

std::pair<std::optional<std::size_t>, std::optional<std::size_t>> time_and_labels(
    const std::vector<std::string>& names, const ReadOptions& options) {
  const Schema schema{"data", names.size(), names, std::vector(names.size(), false)};
  ColumnPicker picker(schema);
  ColumnChoice choice{take_if_given(picker, options.time, "--time"),
                      take_if_given(picker, options.trajectory, "--trajectory")};
  take_time_and_trajectory(picker, choice);
  return {choice.time, choice.trajectory};
}

ColumnChoice choose_derivative_columns(const Schema& schema, const ReadOptions& options) {
  if (!options.state.empty() || !options.conditions.empty() || !options.angles.empty() ||
      options.stride != 1 || options.period != 0 || options.damping || options.velocities ||
      options.friction || !options.inputs.empty() || !options.box.empty() || options.volume ||
      options.reduce != 0 || !options.signals.empty() || !options.end.empty() ||
      !options.end_file.empty() || !options.duration.empty()) {
    fail(
        "of the flags that describe data, derivatives take only those that choose p, q, dp and dq");
  }
  ColumnPicker picker(schema);
  take_if_given(picker, options.time, "--time");
  take_if_given(picker, options.trajectory, "--trajectory");
  ColumnList p = picker.take_all(options.p, "--p"), q = picker.take_all(options.q, "--q");
  ColumnList dp = picker.take_all(options.dp, "--dp"), dq = picker.take_all(options.dq, "--dq");
  ColumnChoice choice{.state = take_canonical_state(picker, {std::move(p), std::move(q)}).columns};
  require_state_size(picker, choice.state);
  const std::size_t d = choice.state.size() / 2;
  const auto take_derivatives = [&](ColumnList& found, std::size_t first, const char* flag) {
    if (!found.empty()) return;
    if (schema.names.empty()) {
      fail("{}: there is no header; give {} the derivatives' column numbers", picker.place(), flag);
    }
    for (std::size_t i = first; i < first + d; ++i) {
      found.push_back(picker.take('d' + picker.bare(choice.state[i]), flag));
    }
  };
  take_derivatives(dp, 0, "--dp");
  take_derivatives(dq, d, "--dq");
  if (dp.size() != d || dq.size() != d) {
    fail("{}: --dp names {} columns and --dq {}; give {} to each, one per degree of freedom",
         picker.place(), dp.size(), dq.size(), d);
  }
  choice.second = std::move(dp);
  choice.second.insert(choice.second.end(), dq.begin(), dq.end());
  return choice;
}

std::vector<std::string> state_names(const Schema& schema, const ColumnChoice& choice) {
  const bool general = choice.dynamics.coordinates == Coordinates::general;
  ColumnNames names;
  for (const std::size_t c : choice.state) {
    std::string& name =
        names.state.emplace_back(schema.names.empty() || choice.unnamed ? "" : schema.names[c]);
    if (name.empty() && general) name = fmt::format("x{}", names.state.size());
    if (!name.empty() || choice.dynamics.observed == Observed::state) continue;
    name = choice.dynamics.observed == Observed::signals ? "y" : "q";
    if (choice.state.size() > 1) name += std::to_string(names.state.size());
  }
  return with_default_names(std::move(names), choice.state.size(), true).state;
}

}  // namespace sympnet::detail
