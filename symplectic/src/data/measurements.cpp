#include "data/measurements.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "data/angles.hpp"
#include "data/dynamics.hpp"
#include "data/hidden_modes.hpp"
#include "data/records.hpp"
#include "data/sampling.hpp"
#include "data/smoothing.hpp"
#include "data/turns.hpp"

namespace sympnet::detail {
namespace {

/// A gap of more steps cuts a trajectory. What the inputs did in one is not known.
constexpr double longest_gap = 50, longest_gap_with_inputs = 4;

struct Counts {
  std::size_t blanks = 0, outliers = 0, gaps = 0;
};

std::vector<Series> series_of(const std::vector<Trajectory>& rows, std::size_t column) {
  std::vector<Series> all(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t r = 0; r < rows[i].times.size(); ++r) {
      if (std::isnan(rows[i].states(r, column))) continue;
      all[i].times.push_back(rows[i].times[r]);
      all[i].values.push_back(rows[i].states(r, column));
      all[i].rows.push_back(r);
    }
  }
  return all;
}

void require_sound_rows(std::vector<Trajectory>& rows, std::size_t observed,
                        const Dynamics& dynamics) {
  const std::size_t conditions = dynamics.conditions.size();
  const bool timed = !rows[0].times.empty();
  for (std::size_t i = 0; i < rows.size(); ++i) {
    auto& [values, times] = rows[i];
    if (values.dimension() != 2 ||
        values.shape(1) != observed + conditions + dynamics.inputs.size() ||
        times.size() != (timed ? values.shape(0) : 0))
      fail(
          "trajectory {} has shape {} and {} times; all need the same columns, and a time for each "
          "row or none",
          i, to_string(shape_of(values)), times.size());
    for (double& value : values.storage()) value = std::isfinite(value) ? value : NAN;
    times.resize(values.shape(0));
    if (!timed) std::iota(times.begin(), times.end(), 0.0);
    for (std::size_t r = 1; r < times.size(); ++r) {
      if (!(times[r] > times[r - 1] && std::isfinite(times[r] - times[0])))
        fail("trajectory {}, row {}: time goes from {} to {}; it must increase", i, r, times[r - 1],
             times[r]);
    }
  }
}

/// Whole turns added, so that each value lies nearest to where the last ones lead.
Series unwrapped_series(Series series, double turn) {
  std::vector<double>&x = series.values, &t = series.times;
  for (std::size_t i = 1; i < x.size(); ++i) {
    const double ratio = i > 1 ? (t[i] - t[i - 1]) / (t[i - 1] - t[i - 2]) : 0;
    const double ahead = x[i - 1] + (ratio > 1.5 ? ratio * (x[i - 1] - x[i - 2]) : 0);
    x[i] = ahead + std::remainder(x[i] - ahead, turn);
  }
  return series;
}

/// Unwraps a position that stays within one of `turns`, if that makes it far smoother. It then
/// returns the turn, and where the data's range begins.
std::optional<std::pair<double, double>> unwrap(std::vector<Series>& all,
                                                std::span<const double> turns, bool declared) {
  const auto roughness = [](const std::vector<Series>& parts) {
    double sum = 0;
    for (const Series& part : parts) {
      for (std::size_t i = 1; i < part.values.size(); ++i)
        sum += std::pow(part.values[i] - part.values[i - 1], 2);
    }
    return sum;
  };
  std::vector<double> sorted;
  for (const Series& series : all)
    sorted.insert(sorted.end(), series.values.begin(), series.values.end());
  if (sorted.empty()) return std::nullopt;
  std::ranges::sort(sorted);
  const std::size_t margin = sorted.size() / 50;  // For outliers.
  const double low = sorted[margin], high = sorted[sorted.size() - 1 - margin];
  for (const double turn : turns) {
    if (high - low > 1.05 * turn || (!declared && high - low < 0.8 * turn)) continue;
    std::vector<Series> trial;
    trial.reserve(all.size());
    for (const Series& series : all) trial.push_back(unwrapped_series(series, turn));
    if (!(roughness(trial) < (declared ? 1 - 1e-9 : 0.5) * roughness(all))) continue;
    all = std::move(trial);
    return std::pair(turn, turn / 2 * std::round((low + high - turn) / turn));
  }
  return std::nullopt;
}

/// Unwraps the angles among the observed columns, and blanks the outliers.
void clean_readings(std::vector<Trajectory>& rows, std::size_t observed, Dynamics& dynamics,
                    bool find_angles, Counts& counts) {
  const bool positions = dynamics.observed == Observed::positions;
  find_angles = find_angles && dynamics.angles.empty() && dynamics.observed != Observed::signals &&
                dynamics.coordinates != Coordinates::general;
  for (std::size_t c = 0; c < observed; ++c) {
    std::vector<Series> all = series_of(rows, c);
    const std::size_t entry = positions ? observed + c : c;
    const auto angle = std::ranges::find(dynamics.angles, entry, &Angle::entry);
    if (angle != dynamics.angles.end()) {
      const auto found =
          unwrap(all, angle->turn > 0 ? std::vector{angle->turn} : std::vector{1.0, radians, 360.0},
                 angle->turn > 0);
      if (found)
        *angle = {entry, found->first, angle->low.value_or(found->second), angle->recognised};
    } else if (find_angles && (positions || 2 * c >= observed)) {
      if (const auto found = unwrap(all, std::array{radians, 360.0}, false))
        dynamics.angles.push_back({entry, found->first, found->second, true});
    }
    counts.outliers += remove_outliers(all);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (std::size_t r = 0; r < rows[i].times.size(); ++r) rows[i].states(r, c) = NAN;
      for (std::size_t j = 0; j < all[i].rows.size(); ++j)
        rows[i].states(all[i].rows[j], c) = all[i].values[j];
    }
  }
}

/// Times that are nearly even are the jittered stamps of even samples, unless the readings are
/// smoother along the stamps.
Grid grid_of(const std::vector<Trajectory>& rows, std::size_t observed) {
  constexpr double most_jitter = 0.3, clearly = 0.9;
  Grid grid{median_step(rows), true};
  double time = 0, steps = 0, jitter = 0;
  std::vector<Trajectory> snapped = rows;
  for (Trajectory& path : snapped) {
    const std::vector<double> stamps = path.times;
    for (std::size_t r = 1; r < stamps.size(); ++r) {
      const double interval = (stamps[r] - stamps[r - 1]) / grid.step,
                   whole = std::max(std::round(interval), 1.0);
      path.times[r] = path.times[r - 1] + whole * grid.step;
      if (whole > longest_gap) continue;
      time += interval * grid.step;
      steps += whole;
      jitter = std::max(jitter, std::abs(interval - whole) / std::sqrt(whole));
    }
  }
  if (jitter > most_jitter) return {grid.step, false};
  double ratio = 0;
  for (std::size_t c = 0; c < observed && jitter > 1e-6; ++c)
    ratio += std::log(best_smoothing(series_of(rows, c)).error /
                      best_smoothing(series_of(snapped, c)).error);
  return {time / steps, !(ratio < static_cast<double>(observed) * std::log(clearly))};
}

/// Adds rows first to end of `whole` to `data`, with blank rows in their gaps.
void add_piece(const Trajectory& whole, std::size_t first, std::size_t end, const Grid& grid,
               Dataset& data, Counts& counts) {
  const std::size_t conditions = data.dynamics.conditions.size(),
                    inputs = data.dynamics.inputs.size();
  const std::size_t observed = whole.states.shape(1) - conditions - inputs;
  std::vector times{whole.times[first]};
  std::vector<std::size_t> places{0};
  for (std::size_t r = first + 1; r < end; ++r) {
    const double interval = whole.times[r] - whole.times[r - 1];
    const double steps =
        std::max(grid.even ? std::round(interval / grid.step) : grid.steps_in(interval), 1.0);
    counts.gaps += steps > 1 && grid.even ? 1 : 0;
    for (std::size_t k = 1; k <= static_cast<std::size_t>(steps); ++k) {
      times.push_back(grid.even ? times[0] + static_cast<double>(times.size()) * grid.step
                                : std::lerp(whole.times[r - 1], whole.times[r],
                                            static_cast<double>(k) / steps));
    }
    places.push_back(times.size() - 1);
  }
  Record record{zeros({times.size(), observed}), zeros({times.size(), inputs})};
  record.readings.fill(NAN);
  record.inputs.fill(NAN);
  Array held = zeros({times.size(), conditions});
  for (std::size_t r = 0; r < times.size(); ++r)
    std::copy_n(&whole.states(first, 0) + observed, conditions, held.data() + r * conditions);
  for (std::size_t r = first; r < end; ++r) {
    const double* row = &whole.states(r, 0);
    std::copy_n(row, observed, &record.readings(places[r - first], 0));
    std::copy_n(row + observed + conditions, inputs,
                record.inputs.data() + places[r - first] * inputs);
  }
  interpolate_blanks(record.inputs, times);
  const auto is_blank = [](double x) { return std::isnan(x); };
  if (std::ranges::any_of(record.inputs, is_blank) || std::ranges::any_of(held, is_blank))
    fail("the trajectory from time {} has no value of an input or a condition", times[0]);
  data.records.push_back(std::move(record));
  data.trajectories.push_back({std::move(held), std::move(times)});
}

/// Cuts at long gaps, which also are long runs of blank rows.
void add_pieces(const Trajectory& whole, std::size_t observed, const Grid& grid, Dataset& data,
                Counts& counts) {
  const double longest = data.dynamics.inputs.empty() ? longest_gap : longest_gap_with_inputs;
  std::size_t first = 0, end = 0;  // Of the piece so far, which may be empty.
  const auto finish = [&] {
    if (end > first + 1) add_piece(whole, first, end, grid, data, counts);
    first = end;
  };
  for (std::size_t r = 0; r < whole.times.size(); ++r) {
    const bool cut =
        end > first && (whole.times[r] - whole.times[r - 1] > (longest + 0.5) * grid.step ||
                        whole.times[r] - whole.times[end - 1] > (longest_gap + 0.5) * grid.step);
    data.gaps += cut ? 1 : 0;
    if (cut) finish();
    if (std::all_of(&whole.states(r, 0), &whole.states(r, 0) + observed,
                    [](double x) { return std::isnan(x); }))
      continue;
    if (first == end) first = r;
    end = r + 1;
  }
  finish();
}

/// Puts a state before the conditions in each row: the readings, smoothed where they are blank, and
/// for positions their smoothed slopes.
void estimate_states(Dataset& data, std::size_t size) {
  const Observed observed = data.dynamics.observed;
  const std::size_t conditions = data.dynamics.conditions.size(),
                    count = observed == Observed::signals ? 0 : observed_count(data);
  std::vector<Trajectory> readings;
  for (std::size_t i = 0; i < data.records.size(); ++i) {
    auto& [states, times] = data.trajectories[i];
    readings.push_back({data.records[i].readings, times});
    const Array held = std::exchange(states, zeros({times.size(), size + conditions}));
    for (std::size_t r = 0; r < times.size(); ++r)
      std::copy_n(held.data(), conditions, &states(r, 0) + size);
  }
  for (std::size_t c = 0; c < count; ++c) {
    const std::vector<Series> all = series_of(readings, c);
    const std::size_t reach = best_smoothing(all).reach;
    for (std::size_t i = 0; i < all.size(); ++i) {
      auto& [states, times] = data.trajectories[i];
      for (std::size_t r = 0; r < times.size() && !all[i].rows.empty(); ++r) {
        const double seen = readings[i].states(r, c);
        if (r > all[i].rows.back()) {
          for (std::size_t e = c; e < size; e += count) states(r, e) = states(r - 1, e);
        } else if (observed == Observed::state) {
          states(r, c) = std::isnan(seen) ? smoothed_at(all[i], times[r], reach).value : seen;
        } else {
          const auto [value, slope] = smoothed_at(all[i], times[r], reach);
          states(r, c) = slope;
          states(r, count + c) = value;
        }
      }
    }
  }
}

void require_varied(const Dataset& data, Array Record::*part, const std::vector<std::string>& names,
                    const char* kind) {
  for (std::size_t c = 0; c < names.size(); ++c) {
    double low = INFINITY, high = -low;
    for (const Record& record : data.records) {
      for (std::size_t r = 0; r < (record.*part).shape(0); ++r) {
        low = std::fmin(low, (record.*part)(r, c));
        high = std::fmax(high, (record.*part)(r, c));
      }
    }
    if (!(low < high))
      fail("the {} {} never varies, so nothing can be learned of it; leave it out", kind, names[c]);
  }
}

/// Completes `dynamics`, and gives the names of the state, or none behind signals.
std::vector<std::string> state_behind(std::vector<std::string> observed, Dynamics& dynamics) {
  if (dynamics.observed == Observed::state) {
    if (observed.size() % 2 != 0 && dynamics.coordinates != Coordinates::general)
      fail("a state has momenta and as many positions, but there are {} columns", observed.size());
    const std::size_t size = observed.size();
    return with_default_names({"t", std::move(observed)}, size, true).state;
  }
  const bool signals = dynamics.observed == Observed::signals;
  dynamics.coordinates = signals ? Coordinates::canonical : Coordinates::velocities;
  std::vector<std::string> state;
  for (std::size_t c = 0; c < observed.size(); ++c) {
    if (observed[c].empty())
      observed[c] = (signals ? "y" : "q") + (observed.size() > 1 ? std::to_string(c + 1) : "");
    state.push_back("p_" + observed[c]);
  }
  if (signals) dynamics.signals = observed;
  state.insert(state.end(), observed.begin(), observed.end());
  return signals ? std::vector<std::string>() : state;
}

void note_faults(const Counts& counts, Dataset& data) {
  if (counts.blanks + counts.outliers + counts.gaps == 0) return;
  data.notes.push_back(
      fmt::format("blank cells: {}; outliers: {}; short gaps: {}. The model steps across them all",
                  counts.blanks, counts.outliers, counts.gaps));
}

}  // namespace

double Grid::steps_in(double interval) const {
  constexpr double longest_uneven = 1.5, most_jitter = 0.35;
  const double steps = interval / step, whole = std::round(steps);
  if (!even) return std::ceil(steps / longest_uneven);
  return std::abs(steps - whole) <= most_jitter ? whole : 0;
}

Dataset measured_dataset(std::vector<Trajectory> rows, ColumnNames names, Dynamics dynamics,
                         const std::optional<KnownLayout>& known) {
  const std::size_t others = dynamics.conditions.size() + dynamics.inputs.size();
  if (rows.empty() || rows[0].states.dimension() != 2 || rows[0].states.shape(1) <= others)
    fail("a trajectory must hold rows of what was observed, then any conditions, then any inputs");
  const std::size_t observed = rows[0].states.shape(1) - others;
  if (names.time.empty()) names.time = rows[0].times.empty() ? "step" : "t";
  require_sound_rows(rows, observed, dynamics);
  if (names.state.empty()) names.state = dynamics.signals;
  if (!names.state.empty() && names.state.size() != observed)
    fail("there are {} names for {} observed columns", names.state.size(), observed);
  names.state.resize(observed);
  names.state = state_behind(std::move(names.state), dynamics);
  const std::size_t size =
      known ? known->state_size : std::max(names.state.size(), 2 * dynamics.modes);
  if (size > 2 * limits::measured_dimension)
    fail("data with inputs, blanks or a hidden state may have {} degrees of freedom, not {}",
         limits::measured_dimension, size / 2);
  validate_dynamics(dynamics, names.state, Sampling::fixed_step);
  if (!known &&
      std::ranges::all_of(rows, [](const Trajectory& path) { return path.times.size() < 3; }))
    fail("too few rows; a hidden state or an input takes trajectories of at least three");

  Counts counts;
  for (const Trajectory& path : rows)
    counts.blanks += std::ranges::count_if(path.states, [](double x) { return std::isnan(x); });
  clean_readings(rows, observed, dynamics, !known, counts);
  const Grid grid = known ? known->grid : grid_of(rows, observed);
  Dataset data{.names = std::move(names),
               .sampling = grid.even ? Sampling::fixed_step : Sampling::variable_step,
               .step = grid.step,
               .dynamics = std::move(dynamics)};
  for (const Trajectory& path : rows) {
    known && known->whole ? add_piece(path, 0, path.times.size(), grid, data, counts)
                          : add_pieces(path, observed, grid, data, counts);
  }
  if (data.records.empty()) fail("too few readings; no two of them are near each other in time");
  note_faults(counts, data);
  estimate_states(data, size);
  if (known) {
    if (data.names.state.empty()) data.names = with_default_names(data.names, size, true);
    return data;
  }

  require_varied(data, &Record::inputs, data.dynamics.inputs, "input");
  if (data.dynamics.observed == Observed::signals) {
    require_varied(data, &Record::readings, data.dynamics.signals, "signal");
    const std::size_t modes =
        data.dynamics.modes > 0 ? data.dynamics.modes : count_modes(data).likeliest;
    return with_modes(std::move(data), modes);
  }
  if (data.dynamics.observed == Observed::positions)
    require_varied(data, &Record::readings,
                   {data.names.state.begin() + observed, data.names.state.end()}, "position");
  settle_angles(data);
  return data;
}

}  // namespace sympnet::detail
