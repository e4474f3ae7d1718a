#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/data_source.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <utility>

#include "data/gather.hpp"
#include "data/lost_rows.hpp"
#include "data/measurements.hpp"
#include "data/model_columns.hpp"
#include "data/name_match.hpp"
#include "data/names.hpp"
#include "data/numbered_header.hpp"
#include "data/outliers.hpp"
#include "data/parse_data.hpp"
#include "data/tracking_tables.hpp"
#include "table/table.hpp"

namespace sympnet {
namespace detail {
namespace {

/// Whether a `step` column counts steps. It may as well hold their size.
bool counts_steps(const LoadedFile& file) {
  std::vector<double> values;
  for (std::size_t r = 0; r < file.count(); ++r) {
    if (!file.is_left_out(r)) values.push_back(file.rows.times[r]);
  }
  return std::ranges::all_of(values, [](double v) { return v == std::floor(v); }) &&
         std::ranges::adjacent_find(values, std::not_equal_to()) != values.end();
}

/// Drops the times that a counter gave, once they have shown the gaps and what a step counts.
void turn_into_map(Dataset& dataset) {
  if (dataset.sampling == Sampling::variable_step) {
    fail("column {} counts unevenly; choose it with --time for a variable step, or rename it",
         excerpt(dataset.names.time));
  }
  for (Trajectory& trajectory : dataset.trajectories) trajectory.times = {};
  dataset.sampling = Sampling::map;
  if (dataset.step != static_cast<double>(dataset.stride)) return;
  dataset.step = 1;
  dataset.names.time = "step";
}

/// What the times of a file's trajectories are.
enum class Clock { none, counter, time };

/// Gives times to rows that lie `step` apart. A counter of steps keeps its gaps.
void time_by_step(std::vector<Trajectory>& trajectories, Clock clock, double step,
                  const std::string& source) {
  if (!(step > 0 && std::isfinite(step)))
    fail("the step is {}, but must be positive and finite", step);
  if (clock == Clock::time) fail("{} has times of its own, so it takes no step", source);
  for (Trajectory& trajectory : trajectories) {
    std::vector<double>& times = trajectory.times;
    if (clock == Clock::none) {
      times.resize(trajectory.states.shape(0));
      std::iota(times.begin(), times.end(), 0.0);
    }
    for (double& time : times) time *= step;
  }
}

/// Collects the trajectories of files. The first file gives the names, and the others must agree.
class DatasetReader {
 public:
  explicit DatasetReader(const ReadOptions& options, const ModelColumns* model = nullptr)
      : options_(options), model_(model) {}

  void add(DataContent content, const std::string& source, double step = 0) {
    const LoadedFile file = load(std::move(content), source, options_);
    const bool pairs = !file.columns.second.empty() || !options_.end_file.empty();
    const bool counter = file.columns.time_is_counter;
    measured_ = measured_ || file.columns.measured;
    std::vector<Trajectory> found = !pairs ? gather_trajectories(file, notes_)
                                    : options_.end_file.empty()
                                        ? gather_pairs(file, notes_)
                                        : gather_pairs(file, ends(), notes_);
    Clock clock = found[0].times.empty()              ? Clock::none
                  : counter && !file.columns.duration ? Clock::counter
                                                      : Clock::time;
    if (step != 0) time_by_step(found, std::exchange(clock, Clock::time), step, source);
    if (files_ == 0) {
      adopt_clock(file, clock);
      if (step != 0) names_.time.clear();
    } else {
      require_same_clock(file, clock);
    }
    if (!file.columns.measured) found = without_left_out_rows(std::move(found));
    std::ranges::move(found, std::back_inserter(trajectories_));
    ++files_;
  }

  Dataset finish() {
    try {
      if (clock_ == Clock::counter && dynamics_.period != 0) {
        fail("a period needs a time column; --time chooses one, which may be {}",
             excerpt(names_.time));
      }
      if (trajectories_.empty()) fail("too few states are left; {}", fmt::join(notes_, "; "));
      if (const std::size_t count =
              clock_ == Clock::counter && !measured_ ? drop_short_steps(trajectories_) : 0) {
        notes_.push_back(fmt::format(
            "first or last steps that are shorter than the others are left out: {}", count));
      }
      if (all_planes_ && !measured_) {
        if (const auto idle = drop_idle_planes(trajectories_, names_.state); !idle.empty()) {
          notes_.push_back(fmt::format(
              "{} are left out, as the momentum never changes; --p and --q choose the state",
              fmt::join(idle, ", ")));
        }
      }
      Dataset dataset =
          measured_ && options_.stride == 1
              ? measured_dataset(std::move(trajectories_), names_, dynamics_)
              : make_dataset(std::move(trajectories_), names_, dynamics_, options_.stride);
      if (clock_ == Clock::counter && !measured_) turn_into_map(dataset);
      dataset.notes.insert(dataset.notes.begin(), notes_.begin(), notes_.end());
      dataset.unused = unused_;
      return dataset;
    } catch (const Error& error) {
      fail("{}{}: {}", first_, files_ > 1 ? " and the other files" : "", error.what());
    }
  }

 private:
  LoadedFile load(DataContent content, const std::string& source, const ReadOptions& options) {
    const bool is_starts = !options.end_file.empty(),
               is_ends = !is_starts && !options_.end_file.empty();
    LoadedFile file = load_file(std::move(content), source, [&](const Schema& schema) {
      ColumnChoice choice = model_ != nullptr && !is_ends
                                ? choose_columns_for(*model_, schema, options)
                                : choose_columns(schema, options);
      choice.keep_missing = !is_starts;
      if (names_.state.empty()) {
        first_ = source;
        named_ = !schema.names.empty() && !choice.unnamed;
        all_planes_ = choice.all_planes;
        names_.state = state_names(schema, choice);
        dynamics_ = choice.dynamics;
        unused_ = choice.unused;
      } else {
        order_as_first(schema, choice);
      }
      require_same_units(schema, choice);
      return choice;
    });
    const bool consecutive = file.columns.second.empty() && options_.end_file.empty();
    drop_numbered_header(file, consecutive);
    note(file.schema.notes);
    note(file.columns.notes);
    if (consecutive) group_by_blocks(file, notes_);
    if (!is_starts && !file.columns.measured)
      note(leave_out_lost_rows(file, is_ends       ? RowsAre::ends
                                     : consecutive ? RowsAre::consecutive
                                                   : RowsAre::pairs));
    if (file.columns.measured) drop_unplaced_rows(file);
    if (file.columns.time_is_counter && !counts_steps(file)) file.rows.times.clear();
    if (consecutive) observed_.require_in(file);
    if (options_.end_file.empty() && !file.columns.measured) note(leave_out_outliers(file));
    return file;
  }

  void note(const std::vector<std::string>& lines) {
    for (const std::string& line : lines) {
      if (std::ranges::count(notes_, line) == 0) notes_.push_back(line);
    }
  }

  LoadedFile ends() {
    ReadOptions options = options_;
    options.end_file.clear();
    options.conditions.clear();
    options.duration.clear();
    options.angles.clear();
    return load(read_file(options_.end_file, limits::table_bytes), options_.end_file.string(),
                options);
  }

  /// Puts the state's columns in the order of the first file's, where both have names.
  void order_as_first(const Schema& schema, ColumnChoice& choice) const {
    const std::vector<std::string> names = state_names(schema, choice);
    const auto refuse = [&] {
      fail("{} holds the state {}, but {} holds {}; all files must have the same columns and units",
           schema.source, short_list(names), first_, short_list(names_.state));
    };
    if (names.size() != names_.state.size() || choice.dynamics.observed != dynamics_.observed)
      refuse();
    if (!named_ || schema.names.empty() || choice.unnamed) return;
    // A file of ends may call x_out what the starts call x_in.
    const auto stems = [&](std::vector<std::string> all) {
      for (std::string& name : all) {
        if (!options_.end_file.empty()) name = end_stem(name).value_or(start_stem(name));
      }
      return all;
    };
    const auto matches = match_names(stems(names_.state), stems(names), schema.source);
    const ColumnChoice given = choice;
    for (std::size_t e = 0; e < names.size(); ++e) {
      const std::size_t at = matches[e].value_or(names.size());
      if (at == names.size()) refuse();
      if (unit_key(names[at]).empty() != unit_key(names_.state[e]).empty() &&
          options_.end_file.empty())
        refuse();
      choice.state[e] = given.state[at];
      if (!choice.second.empty()) choice.second[e] = given.second[at];
    }
  }

  /// Each column must be in the unit that any earlier file states for it.
  void require_same_units(const Schema& schema, const ColumnChoice& choice) {
    if (schema.names.empty()) return;
    const auto require = [&](std::size_t role, std::optional<std::size_t> column) {
      if (!column || unit_key(schema.names[*column]).empty()) return;
      const std::string& stated =
          stated_units_.try_emplace(role, schema.names[*column]).first->second;
      require_same_unit(stated, schema.names[*column], schema.place(schema.line));
    };
    std::size_t role = 0;
    require(role++, choice.duration ? choice.duration : choice.time);
    for (const std::size_t column : choice.state) require(role++, column);
    for (const std::size_t column : choice.conditions) require(role++, column);
  }

  void adopt_clock(const LoadedFile& file, Clock clock) {
    clock_ = clock;
    time_unit_ = file.rows.time_unit;
    if (clock == Clock::none || !file.columns.time || file.columns.duration) return;
    if (!file.schema.names.empty()) names_.time = file.schema.names[*file.columns.time];
    if (!time_unit_.empty()) names_.time = fmt::format("t ({})", time_unit_);
  }

  void require_same_clock(const LoadedFile& file, Clock clock) const {
    const auto kind = [](Clock of, const std::string& unit) -> std::string {
      if (of != Clock::time) return of == Clock::none ? "no time column" : "a count of steps";
      return unit.empty() ? "a time column" : "dates that are read in " + unit;
    };
    if (clock != clock_ || file.rows.time_unit != time_unit_) {
      fail("{} has {}, but {} has {}; give all files the same kind of time, or none",
           file.schema.source, kind(clock, file.rows.time_unit), first_, kind(clock_, time_unit_));
    }
    if (!time_unit_.empty() && dynamics_.period != 0) {
      fail(
          "{}: dates count from each file's first row, which loses the drive's phase; join the "
          "files",
          file.schema.source);
    }
  }

  const ReadOptions& options_;
  const ModelColumns* model_;
  std::string first_;  ///< The first file.
  std::size_t files_ = 0;
  bool named_ = false, all_planes_ = false, measured_ = false;
  ColumnNames names_;
  Dynamics dynamics_;
  Clock clock_ = Clock::none;
  std::string time_unit_;
  std::vector<Trajectory> trajectories_;
  std::vector<std::string> notes_, unused_;
  std::map<std::size_t, std::string> stated_units_;
  ObservationPoint observed_;
};

}  // namespace

Dataset parse_dataset(std::string bytes, const std::string& source, const ReadOptions& options) {
  DatasetReader reader(options);
  reader.add(std::move(bytes), source);
  return reader.finish();
}

DerivativeData parse_derivatives(DataContent content, const std::string& source,
                                 const ReadOptions& options) {
  LoadedFile file = load_file(std::move(content), source, [&](const Schema& schema) {
    return choose_derivative_columns(schema, options);
  });
  drop_numbered_header(file, false);
  const std::size_t count = file.count(), width = file.columns.state.size();
  DerivativeData data{
      zeros({count, width}), zeros({count, width}), {"t", state_names(file.schema, file.columns)}};
  for (std::size_t r = 0; r < count; ++r) {
    std::copy_n(file.row(r), width, data.states.data() + width * r);
    std::copy_n(file.row(r) + width, width, data.derivatives.data() + width * r);
  }
  return data;
}

Array parse_matrix(std::string bytes, const std::string& source) {
  const LoadedFile file = load_file(std::move(bytes), source, [](const Schema& schema) {
    if (schema.width > 2 * limits::large_dimension) {
      fail("{}: {} columns are above the limit of {}; use a smaller matrix",
           schema.place(schema.line), schema.width, 2 * limits::large_dimension);
    }
    ColumnChoice all;
    all.state.resize(schema.width - schema.indexed);
    std::iota(all.state.begin(), all.state.end(), schema.indexed ? 1 : 0);
    return all;
  });
  if (!file.rows.group.empty() && file.rows.group.back() > 0) {
    fail("{}: the array has three axes; save one matrix", source);
  }
  return make_array({file.count(), file.columns.state.size()}, file.rows.values);
}

DataContent DataSource::read() const {
  return content ? *content : read_file(name, limits::table_bytes);
}

Dataset read_dataset_sources(const std::vector<DataSource>& sources, const ReadOptions& options,
                             const ModelColumns* model) {
  if (sources.empty()) fail("there is no data file to read; name at least one");
  if (sources.size() > 1 && !options.end_file.empty()) {
    fail("--end-file holds the ends of one file of starts, and {} are given", sources.size());
  }
  DatasetReader reader(options, model);
  for (const DataSource& source : sources) reader.add(source.read(), source.name, source.step);
  return reader.finish();
}

DerivativeData read_derivative_source(const DataSource& source, const ReadOptions& options) {
  if (source.step != 0) fail("states with their derivatives take no step");
  return parse_derivatives(source.read(), source.name, options);
}

}  // namespace detail

Dataset read_dataset(const std::filesystem::path& path, const ReadOptions& options) {
  return read_dataset_files({path}, options);
}

Dataset read_dataset_files(const std::vector<std::filesystem::path>& paths,
                           const ReadOptions& options) {
  std::vector<detail::DataSource> sources;
  sources.reserve(paths.size());
  for (const std::filesystem::path& path : paths) sources.push_back({path.string()});
  return detail::read_dataset_sources(sources, options);
}

DerivativeData read_derivatives(const std::filesystem::path& path, const ReadOptions& options) {
  return detail::read_derivative_source({path.string()}, options);
}

Array read_matrix(const std::filesystem::path& path) {
  return detail::parse_matrix(detail::read_file(path, limits::table_bytes), path.string());
}

}  // namespace sympnet
