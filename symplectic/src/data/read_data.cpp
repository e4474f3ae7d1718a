#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numeric>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "data/cells.hpp"
#include "data/npy.hpp"
#include "data/parse_data.hpp"
#include "data/rows.hpp"

namespace sympnet {
namespace detail {
namespace {

struct LoadedFile {
  Schema schema;
  ColumnChoice columns;
  DataRows rows;
};

DataRows rows_of_array(const Array& array, const Schema& schema, const ColumnChoice& columns) {
  const std::size_t count = array.size() / schema.width;
  const std::size_t per_block = array.shape()[array.dimension() - 2];
  DataRows rows;
  std::map<std::pair<std::size_t, double>, std::uint32_t> trajectories;
  for (std::size_t r = 0; r < count; ++r) {
    const auto entry = [&](std::size_t column) {
      const double value = array.data()[r * schema.width + column];
      if (!std::isfinite(value)) {
        fail("{}: {} at index [{}{}, {}] is not finite; correct it or remove the state",
             schema.source, value, array.dimension() == 3 ? fmt::format("{}, ", r / per_block) : "",
             r % per_block, column);
      }
      return value;
    };
    for (const std::size_t column : columns.values) rows.values.push_back(entry(column));
    if (columns.time) rows.times.push_back(entry(*columns.time));
    const std::pair id(r / per_block, columns.trajectory ? entry(*columns.trajectory) : 0.0);
    rows.trajectory.push_back(trajectories.try_emplace(id, trajectories.size()).first->second);
    rows.lines.push_back(r + 1);
  }
  return rows;
}

template <class Choose>
LoadedFile load_columns(std::string bytes, const std::string& source, Choose choose) {
  LoadedFile file;
  if (is_npy(bytes)) {
    const Array array = parse_npy(bytes, source);
    file.schema = {.source = source, .width = array.shape().back()};
    if (file.schema.width > limits::line_bytes) {
      fail("{}: the last axis of shape {} is too long for a state; transpose the array", source,
           to_string(shape_of(array)));
    }
    file.columns = choose(file.schema);
    file.rows = rows_of_array(array, file.schema, file.columns);
  } else {
    const Table table(std::move(bytes), source);
    file.schema = table.schema();
    file.columns = choose(file.schema);
    file.rows = read_rows(table, file.columns);
  }
  return file;
}

ColumnNames names_in(const LoadedFile& file, std::size_t width) {
  ColumnNames names;
  if (!file.schema.names.empty()) {
    if (file.columns.time) names.time = file.schema.names[*file.columns.time];
    for (std::size_t i = 0; i < width; ++i)
      names.state.push_back(file.schema.names[file.columns.values[i]]);
  }
  if (!file.rows.time_unit.empty()) names.time = fmt::format("t ({})", file.rows.time_unit);
  return with_default_names(std::move(names), width, file.columns.time.has_value());
}

/// Gathers the rows of each trajectory, which need not be adjacent.
std::vector<Trajectory> gather_trajectories(const LoadedFile& file) {
  const DataRows& rows = file.rows;
  const std::size_t width = file.columns.values.size();
  std::vector<std::size_t> sizes;
  for (const std::uint32_t id : rows.trajectory) {
    if (id == sizes.size()) sizes.push_back(0);
    ++sizes[id];
  }
  if (sizes.size() == rows.trajectory.size()) {
    fail("{}: too few rows: {}; a training pair takes two consecutive states of one trajectory",
         file.schema.source,
         sizes.size() <= 1 ? "there is only one" : "each trajectory has only one");
  }
  std::vector<Trajectory> trajectories(sizes.size());
  std::vector<std::size_t> filled(sizes.size()), last_line(sizes.size());
  for (std::size_t r = 0; r < rows.trajectory.size(); ++r) {
    const std::uint32_t id = rows.trajectory[r];
    Trajectory& to = trajectories[id];
    if (filled[id] == 0) to.states = zeros({sizes[id], width});
    std::copy_n(&rows.values[r * width], width, to.states.data() + width * filled[id]++);
    if (rows.times.empty()) continue;
    if (const double time = rows.times[r]; !to.times.empty() && time <= to.times.back()) {
      fail(
          "{}: time {}, from {} in {} {} to {}; {}, or tell trajectories apart with a column "
          "named trajectory or with --trajectory",
          file.schema.place(rows.lines[r], file.columns.time),
          time < to.times.back() ? "runs back" : "stands still", to.times.back(),
          file.schema.line > 0 ? "line" : "row", last_line[id], time,
          time < to.times.back() ? "sort the rows by time"
                                 : "remove repeated rows, print more digits");
    }
    to.times.push_back(rows.times[r]);
    last_line[id] = rows.lines[r];
  }
  return trajectories;
}

/// Whether a `step` column counts steps. It may as well hold their size.
bool counts_steps(const std::vector<double>& values) {
  return std::all_of(values.begin(), values.end(), [](double v) { return v == std::floor(v); }) &&
         std::adjacent_find(values.begin(), values.end(), std::not_equal_to()) != values.end();
}

/// Drops the times that a counter gave, once they have shown the gaps.
Dataset as_map(Dataset dataset) {
  if (dataset.sampling == Sampling::variable_step) {
    fail("column {} counts unevenly; choose it with --time for a variable step, or rename it",
         excerpt(dataset.names.time));
  }
  for (Trajectory& trajectory : dataset.trajectories) trajectory.times = {};
  dataset.sampling = Sampling::map;
  dataset.step = 1;
  dataset.names.time = "step";
  return dataset;
}

}  // namespace

Dataset parse_dataset(std::string bytes, const std::string& source, const ReadOptions& options) {
  LoadedFile file = load_columns(std::move(bytes), source, [&](const Schema& schema) {
    return choose_columns(schema, options, ColumnPurpose::trajectories);
  });
  if (file.columns.time_is_counter && !counts_steps(file.rows.times)) file.rows.times.clear();
  std::vector<Trajectory> trajectories = gather_trajectories(file);
  try {
    Dataset dataset =
        make_dataset(std::move(trajectories), names_in(file, file.columns.values.size()));
    if (file.columns.time_is_counter) return as_map(std::move(dataset));
    return dataset;
  } catch (const Error& error) {
    fail("{}: {}", source, error.what());
  }
}

DerivativeData parse_derivatives(std::string bytes, const std::string& source,
                                 const ReadOptions& options) {
  const LoadedFile file = load_columns(std::move(bytes), source, [&](const Schema& schema) {
    return choose_columns(schema, options, ColumnPurpose::derivatives);
  });
  const std::size_t count = file.rows.lines.size(), width = file.columns.values.size() / 2;
  DerivativeData data{zeros({count, width}), zeros({count, width}), names_in(file, width)};
  data.names.time = "t";
  for (std::size_t r = 0; r < count; ++r) {
    const double* row = &file.rows.values[2 * width * r];
    std::copy_n(row, width, data.states.data() + width * r);
    std::copy_n(row + width, width, data.derivatives.data() + width * r);
  }
  return data;
}

Array parse_matrix(std::string bytes, const std::string& source) {
  const LoadedFile file = load_columns(std::move(bytes), source, [](const Schema& schema) {
    if (schema.width > 2 * limits::dimension) {
      fail("{}: {} columns are above the limit of {}; use a smaller matrix",
           schema.place(schema.line), schema.width, 2 * limits::dimension);
    }
    ColumnChoice all;
    all.values.resize(schema.width - schema.indexed);
    std::iota(all.values.begin(), all.values.end(), schema.indexed ? 1 : 0);
    return all;
  });
  if (!file.rows.trajectory.empty() && file.rows.trajectory.back() > 0) {
    fail("{}: the array has three axes; save one matrix", source);
  }
  return make_array({file.rows.lines.size(), file.columns.values.size()}, file.rows.values);
}

}  // namespace detail

Dataset read_dataset(const std::filesystem::path& path, const ReadOptions& options) {
  return detail::parse_dataset(detail::read_file(path, limits::table_bytes), path.string(),
                               options);
}

DerivativeData read_derivatives(const std::filesystem::path& path, const ReadOptions& options) {
  return detail::parse_derivatives(detail::read_file(path, limits::table_bytes), path.string(),
                                   options);
}

Array read_matrix(const std::filesystem::path& path) {
  return detail::parse_matrix(detail::read_file(path, limits::table_bytes), path.string());
}

}  // namespace sympnet
