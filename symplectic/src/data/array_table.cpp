#include "data/array_table.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "data/npy.hpp"

namespace sympnet::detail {
namespace {

std::string name_and_shape(const NamedArray& named) {
  return fmt::format("{} of shape {}", excerpt(named.name), to_string(shape_of(named.array)));
}

bool is_time_array(const NamedArray& named) {
  const std::string name = named.name == "T" ? "" : lowercase(named.name);
  return named.array.size() > 1 &&
         (name == "t" || name == "time" || name == "times" || name == "ts" || name == "t_eval");
}

/// How the entries of an array are spread over the table.
struct Spread {
  std::size_t columns, column_stride, block_stride, row_stride;
};

/// Lays arrays out along the axes of the largest, which the times tell apart.
class ArrayJoiner {
 public:
  ArrayJoiner(const std::vector<NamedArray>& arrays, const std::string& source)
      : largest_(*std::ranges::max_element(arrays, {}, [](const NamedArray& named) {
          return is_time_array(named) ? 0 : named.array.size();
        })) {
    table_.schema.source = source;
    const Shape shape = shape_of(largest_.array);
    if (shape.empty() || shape.size() > 3) {
      fail("{}: the largest array is {}; save states × 2d or trajectories × states × 2d", source,
           name_and_shape(largest_));
    }
    table_.blocks = shape.size() == 3 ? shape[0] : 1;
    table_.rows = shape[shape.size() == 3 ? 1 : 0];
    if (shape.size() == 2) orient(arrays, shape);
  }

  void add(const NamedArray& named) {
    Schema& schema = table_.schema;
    const std::optional<Spread> spread = spread_of(named);
    if (is_time_array(named) && (!spread || spread->columns > 1 || spread->row_stride == 0)) {
      fail(
          "{}: the times {} do not fit {}; save states × 2d or trajectories × states × 2d, and a "
          "time for each state",
          schema.source, name_and_shape(named), name_and_shape(largest_));
    }
    if (!spread) {
      schema.notes.push_back(fmt::format("{}: the array {} is left out, as it does not fit {}",
                                         schema.source, name_and_shape(named),
                                         name_and_shape(largest_)));
      return;
    }
    if ((schema.width += spread->columns) > limits::line_bytes) {
      fail("{}: the last axis of {} is too long for a state; transpose the array", schema.source,
           name_and_shape(named));
    }
    const bool setting = spread->row_stride == 0;
    std::string name = named.name;
    if (is_time_array(named) && lowercase(name) != "time") name = "t";
    if (setting && (name == "step" || name == "timestep")) name = "dt";
    for (std::size_t c = 0; c < spread->columns; ++c) {
      table_.columns.push_back(
          {&named, c * spread->column_stride, spread->block_stride, spread->row_stride});
      const bool ends_in_digit = !name.empty() && is_digit(name.back());
      schema.names.push_back(spread->columns == 1
                                 ? name
                                 : fmt::format("{}{}{}", name, ends_in_digit ? "_" : "", c + 1));
      schema.arrays.push_back(named.name);
      schema.is_text.push_back(setting);
    }
  }

  ArrayTable take_table() { return std::move(table_); }

 private:
  /// Two axes are states × coordinates, unless the times run along the second.
  void orient(const std::vector<NamedArray>& arrays, const Shape& shape) {
    const auto time = std::ranges::find_if(arrays, is_time_array);
    const Shape times = time == arrays.end() ? Shape{} : shape_of(time->array);
    const char* axes = "states × coordinates";
    if (shape[1] > 1 && (times == shape || (times == Shape{shape[1]} && shape[0] != shape[1]))) {
      const auto alike = [&](const NamedArray& named) { return shape_of(named.array) == shape; };
      transposed_ = std::ranges::count_if(arrays, alike) == 1;  // As SciPy's solve_ivp gives them.
      table_.blocks = transposed_ ? 1 : shape[0];
      table_.rows = shape[1];
      axes = transposed_ ? "coordinates × states" : "trajectories × states";
    } else if (!times.empty() || shape[0] >= shape[1]) {
      return;
    }
    table_.schema.notes.push_back(fmt::format(
        "{}: the array {} is taken as {}", table_.schema.source, name_and_shape(largest_), axes));
  }

  std::optional<Spread> spread_of(const NamedArray& named) const {
    const Shape shape = shape_of(named.array);
    const std::size_t blocks = table_.blocks, rows = table_.rows,
                      last = shape.empty() ? 1 : shape.back();
    if (transposed_ && &named == &largest_) return Spread{shape[0], rows, 0, 1};
    if (shape == Shape{blocks, rows, last}) return Spread{last, 1, rows * last, last};
    if (blocks == 1 && shape == Shape{rows, last}) return Spread{last, 1, 0, last};
    if (shape == Shape{blocks, rows}) return Spread{1, 0, rows, 1};
    if (named.array.size() == 1) return Spread{1, 0, 0, 0};
    if (shape == Shape{rows} && (blocks != rows || is_time_array(named))) return Spread{1, 0, 0, 1};
    if (shape == Shape{blocks}) return Spread{1, 0, 1, 0};
    if (shape == Shape{blocks, last}) return Spread{last, 1, last, 0};
    return {};
  }

  const NamedArray& largest_;
  bool transposed_ = false;
  ArrayTable table_;
};

std::string entry_refusal(const NamedArray& named, std::size_t at, const std::string& source) {
  const double value = named.array.data()[at];
  Shape index = shape_of(named.array);
  for (std::size_t axis = index.size(); axis-- > 0;) {
    const std::size_t extent = index[axis];
    index[axis] = at % extent;
    at /= extent;
  }
  return fmt::format("{}: {} at index [{}]{} is not finite; correct it or remove the state", source,
                     value, fmt::join(index, ", "),
                     named.name.empty() ? "" : " of " + excerpt(named.name));
}

}  // namespace

ArrayTable table_of_array(const NamedArray& named, const std::string& source) {
  const Shape shape = shape_of(named.array);
  if (shape.size() < 2 || shape.size() > 3 || named.array.size() == 0) {
    fail("{}: the array has shape {}; save one of states × 2d or trajectories × states × 2d",
         source, to_string(shape));
  }
  const std::size_t width = shape.back(), rows = shape[shape.size() - 2];
  if (width > limits::line_bytes) {
    fail("{}: the last axis of shape {} is too long for a state; transpose the array", source,
         to_string(shape));
  }
  ArrayTable table{{.source = source, .width = width}, shape.size() == 3 ? shape[0] : 1, rows};
  for (std::size_t c = 0; c < width; ++c) table.columns.push_back({&named, c, rows * width, width});
  return table;
}

ArrayTable table_of_arrays(const std::vector<NamedArray>& arrays, const std::string& source) {
  ArrayJoiner joiner(arrays, source);
  for (const NamedArray& named : arrays) joiner.add(named);
  return joiner.take_table();
}

std::uint32_t append_rows(const ArrayTable& table, const Selection& columns,
                          std::uint32_t first_group, DataRows& rows) {
  const std::string& source = table.schema.source;
  require_array_size(rows.values.size() + table.blocks * table.rows * columns.values.size(),
                     source);
  std::map<std::pair<std::size_t, double>, std::uint32_t> groups;
  std::set<std::uint32_t> in_gap;  // The groups whose last row had a missing value.
  for (std::size_t block = 0; block < table.blocks; ++block) {
    for (std::size_t r = 0; r < table.rows; ++r) {
      const auto index = [&](std::size_t c) {
        const ArrayTable::Column& column = table.columns[c];
        return column.offset + block * column.block_stride + r * column.row_stride;
      };
      const auto value = [&](std::size_t c) { return table.columns[c].of->array.data()[index(c)]; };
      const auto refusal = [&](std::size_t c) {
        return entry_refusal(*table.columns[c].of, index(c), source);
      };
      std::optional<std::size_t> missing;
      const auto entry = [&](std::size_t c, bool may_miss) -> double {
        if (std::isfinite(value(c))) return value(c);
        if (!may_miss) throw Error(refusal(c));
        if (!missing) missing = c;
        return NAN;
      };
      for (const std::size_t c : columns.values)
        rows.values.push_back(entry(c, columns.keep_missing));
      if (columns.time) rows.times.push_back(entry(*columns.time, columns.keep_missing));
      for (const auto& mark : columns.marks) rows.marks[mark.first].push_back(value(mark.first));
      const std::pair id(block, columns.label ? entry(*columns.label, false) : 0.0);
      const auto [known, fresh] = groups.try_emplace(id, first_group + groups.size());
      if (fresh && columns.label) rows.labels.push_back(fmt::format("{}", id.second));
      rows.group.push_back(known->second);
      rows.lines.push_back(rows.lines.size() + 1);
      if (!missing) {
        in_gap.erase(known->second);
      } else if (in_gap.insert(known->second).second) {
        rows.missing[rows.lines.back()] = refusal(*missing);
      }
    }
  }
  return first_group + groups.size();
}

}  // namespace sympnet::detail
