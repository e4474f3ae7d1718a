#include <iterator>
#include <ostream>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/data_files.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/detail/files.hpp>

#include "data/cells.hpp"
#include "data/npy.hpp"

namespace sympnet {
namespace {

void require_table_shape(const Trajectory& trajectory) {
  const Shape shape = shape_of(trajectory.states);
  if (shape.size() != 2 || shape[1] == 0 || shape[1] % 2 != 0) {
    detail::fail("cannot write states of shape {}; they must be states × 2d", to_string(shape));
  }
  if (!trajectory.times.empty() && trajectory.times.size() != shape[0]) {
    detail::fail("cannot write {} times with {} states; give one per state, or none",
                 trajectory.times.size(), shape[0]);
  }
}

/// Passes each line of the table to `emit`.
template <class Emit>
void format_csv(const Trajectory& trajectory, const ColumnNames& given, Emit emit) {
  require_table_shape(trajectory);
  const std::size_t count = trajectory.states.shape()[0], width = trajectory.states.shape()[1];
  const bool timed = !trajectory.times.empty();
  const ColumnNames names = detail::with_default_names(given, width, timed);
  std::string line = detail::csv_cell(names.time);
  for (const std::string& name : names.state) line += ',' + detail::csv_cell(name);
  emit(line += '\n');
  for (std::size_t r = 0; r < count; ++r) {
    const double* state = trajectory.states.data() + r * width;
    line.clear();
    fmt::format_to(std::back_inserter(line), "{},{}\n",
                   timed ? trajectory.times[r] : static_cast<double>(r),
                   fmt::join(state, state + width, ","));
    emit(line);
  }
}

std::string counted(std::size_t count, const char* one, const char* many) {
  return fmt::format("{} {}", count, count == 1 ? one : many);
}

}  // namespace

std::string describe(const Dataset& dataset) {
  const bool timed = dataset.sampling != Sampling::map;
  const std::size_t d = dataset.d();
  const ColumnNames names = detail::with_default_names(dataset.names, 2 * d, timed);
  const std::span<const std::string> state = names.state;
  std::string line = fmt::format("{}; momenta {}; positions {}; {}, {}; ",
                                 timed ? "time " + names.time : "no time column",
                                 fmt::join(state.first(d), ", "), fmt::join(state.subspan(d), ", "),
                                 counted(dataset.trajectories.size(), "trajectory", "trajectories"),
                                 counted(dataset.pair_count(), "pair", "pairs"));
  const char* const step =
      dataset.sampling == Sampling::fixed_step ? "fixed step" : "variable step, median";
  line += timed ? fmt::format("{} {:.6g}", step, dataset.step) : "a map";
  return dataset.gaps == 0 ? line : line + "; split at " + counted(dataset.gaps, "gap", "gaps");
}

void write_csv(std::ostream& out, const Trajectory& trajectory, const ColumnNames& names) {
  format_csv(trajectory, names, [&](const std::string& line) { out << line; });
  if (!out.flush()) detail::fail("cannot write the table; check that the disk is not full");
}

void write_trajectory(const std::filesystem::path& path, const Trajectory& trajectory,
                      const ColumnNames& names) {
  std::string bytes;
  if (detail::lowercase(path.extension().string()) == ".npy") {
    require_table_shape(trajectory);
    bytes = detail::format_npy(trajectory.states);
  } else {
    format_csv(trajectory, names, [&](const std::string& line) { bytes += line; });
  }
  detail::write_atomically(path, bytes);
}

}  // namespace sympnet
