#include <fmt/ranges.h>

#include <charconv>
#include <cmath>
#include <iterator>
#include <limits>
#include <ostream>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/data_files.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/detail/grid_time.hpp>
#include <sympnet/symplectic/detail/states_file.hpp>

#include "data/dynamics.hpp"
#include "data/npy.hpp"
#include "table/table.hpp"

namespace sympnet {
namespace {

void require_table_shape(const Trajectory& trajectory) {
  const Shape shape = shape_of(trajectory.states);
  if (shape.size() != 2 || shape[1] == 0) {
    detail::fail("cannot write states of shape {}; each row must be one state", to_string(shape));
  }
  if (!trajectory.times.empty() && trajectory.times.size() != shape[0]) {
    detail::fail("cannot write {} times with {} states; give one per state, or none",
                 trajectory.times.size(), shape[0]);
  }
}

/// An odd number of entries cannot be momenta and positions, so they default to x1, x2, ….
ColumnNames names_to_write(ColumnNames names, std::size_t width, bool timed) {
  if (names.state.empty() && width % 2 != 0) {
    for (std::size_t e = 1; e <= width; ++e) names.state.push_back(fmt::format("x{}", e));
  }
  return detail::with_default_names(std::move(names), width, timed);
}

/// The most that rounding moves first + k·h.
double grid_rounding(double time, double first) {
  return 3 * std::numeric_limits<double>::epsilon() * std::max(std::abs(time), std::abs(first));
}

/// Whether the times were computed as first + k·h. The times 0 and h took no arithmetic.
bool is_computed_grid(const std::vector<double>& times) {
  if (times.size() < 2 || (times.size() == 2 && times[0] == 0)) return false;
  const double step = (times.back() - times[0]) / static_cast<double>(times.size() - 1);
  const double slack = 3 * grid_rounding(times.back(), times[0]);
  for (std::size_t k = 1; k < times.size(); ++k) {
    if (!(std::abs(times[0] + static_cast<double>(k) * step - times[k]) <= slack)) return false;
  }
  return true;
}

/// Passes each line of the table to `emit`.
template <class Emit>
void format_csv(const Trajectory& trajectory, const ColumnNames& given, Emit emit) {
  require_table_shape(trajectory);
  const std::size_t count = trajectory.states.shape()[0], width = trajectory.states.shape()[1];
  const bool timed = !trajectory.times.empty();
  const ColumnNames names = names_to_write(given, width, timed);
  std::string line = detail::csv_cell(names.time);
  for (const std::string& name : names.state) line += ',' + detail::csv_cell(name);
  emit(line += '\n');
  const bool grid = is_computed_grid(trajectory.times);
  for (std::size_t r = 0; r < count; ++r) {
    const double time = timed ? trajectory.times[r] : static_cast<double>(r);
    const double* state = trajectory.states.data() + r * width;
    line.clear();
    fmt::format_to(std::back_inserter(line), "{},{}\n",
                   grid ? detail::grid_time(time, trajectory.times[0]) : time,
                   fmt::join(state, state + width, ","));
    emit(line);
  }
}

std::string counted(std::size_t count, const char* one, const char* many) {
  return fmt::format("{} {}", count, count == 1 ? one : many);
}

/// Of a field, only the ends.
std::string listed_names(std::span<const std::string> names) {
  if (names.size() <= 36) return fmt::format("{}", fmt::join(names, ", "));
  return fmt::format("{}, …, {}", fmt::join(names.first(3), ", "), names.back());
}

std::string describe_state(std::span<const std::string> state, const Dynamics& dynamics) {
  const Coordinates coordinates = dynamics.coordinates;
  if (dynamics.observed == Observed::signals)
    return fmt::format("signals {} of a hidden state", fmt::join(dynamics.signals, ", "));
  if (dynamics.observed == Observed::positions)
    return fmt::format("positions {}, with hidden velocities",
                       fmt::join(state.last(state.size() / 2), ", "));
  if (coordinates == Coordinates::general) return fmt::format("state {}", fmt::join(state, ", "));
  const std::size_t d = state.size() / 2;
  return fmt::format("{} {}; positions {}",
                     coordinates == Coordinates::velocities ? "velocities" : "momenta",
                     listed_names(state.first(d)), listed_names(state.subspan(d)));
}

}  // namespace

double detail::grid_time(double time, double first) {
  constexpr int digits = 14;  // Of the larger of the two, since the sum may cancel.
  const double scale = std::max(std::abs(time), std::abs(first));
  if (time == first || !(scale > 1e-100 && scale < 1e13)) return time;
  const int decimals = digits - 1 - static_cast<int>(std::floor(std::log10(scale)));
  const std::string text = fmt::format("{:.{}f}", time, decimals);
  double decimal = time;
  std::from_chars(text.data(), text.data() + text.size(), decimal);
  if (std::abs(decimal - time) > grid_rounding(time, first)) return time;
  return decimal == 0 ? 0 : decimal;  // Never −0.
}

std::string describe(const Dataset& dataset) {
  const bool timed = dataset.sampling != Sampling::map;
  const ColumnNames names = names_to_write(dataset.names, dataset.state_size(), timed);
  std::string line =
      fmt::format("{}; {}; {}, {}; ", timed ? "time " + names.time : "no time column",
                  describe_state(names.state, dataset.dynamics),
                  counted(dataset.trajectories.size(), "trajectory", "trajectories"),
                  counted(dataset.pair_count(), "pair", "pairs"));
  const char* const step =
      dataset.sampling == Sampling::fixed_step ? "fixed step" : "variable step, median";
  line += timed ? fmt::format("{} {:.6g}", step, dataset.step) : "a map";
  if (!timed && dataset.step != 1)
    line += fmt::format(", of which a step counts {} in {}", dataset.step, names.time);
  if (dataset.stride > 1) line += fmt::format(" ({} rows a step)", dataset.stride);
  if (dataset.gaps > 0) line += "; split at " + counted(dataset.gaps, "gap", "gaps");
  const std::string dynamics = detail::describe_dynamics(dataset.dynamics, names.state);
  if (!dynamics.empty()) line += "; " + dynamics;
  if (!dataset.unused.empty())
    line += fmt::format("; not used: {}", detail::short_list(dataset.unused));
  return line;
}

void write_csv(std::ostream& out, const Trajectory& trajectory, const ColumnNames& names) {
  format_csv(trajectory, names, [&](const std::string& line) { out << line; });
  if (!out.flush()) detail::fail("cannot write the table; check that the disk is not full");
}

void write_trajectory(const std::filesystem::path& path, const Trajectory& trajectory,
                      const ColumnNames& names) {
  detail::StatesFile file(path);
  std::string bytes;
  if (file.holds_array()) {
    require_table_shape(trajectory);
    bytes = detail::format_npy(trajectory.states);
  } else {
    format_csv(trajectory, names, [&](const std::string& line) { bytes += line; });
  }
  file.plain().write(bytes);
  file.commit(trajectory.times);
}

}  // namespace sympnet
