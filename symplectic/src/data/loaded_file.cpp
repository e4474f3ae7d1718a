#include "data/loaded_file.hpp"

#include <cmath>
#include <map>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "data/names.hpp"
#include "data/npy.hpp"

namespace sympnet::detail {
namespace {

DataRows rows_of_array(const Array& array, const Schema& schema, const Selection& columns) {
  const std::size_t count = array.size() / schema.width;
  const std::size_t per_block = array.shape()[array.dimension() - 2];
  DataRows rows;
  std::map<std::pair<std::size_t, double>, std::uint32_t> groups;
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
    const std::pair id(r / per_block, columns.label ? entry(*columns.label) : 0.0);
    const auto [known, fresh] = groups.try_emplace(id, groups.size());
    if (fresh && columns.label) rows.labels.push_back(fmt::format("{}", id.second));
    rows.group.push_back(known->second);
    rows.lines.push_back(r + 1);
  }
  return rows;
}

}  // namespace

LoadedFile load_file(std::string bytes, const std::string& source, const ColumnChooser& choose) {
  LoadedFile file;
  if (is_npy(bytes)) {
    const Array array = parse_npy(bytes, source);
    file.schema = {.source = source, .width = array.shape().back()};
    if (file.schema.width > limits::line_bytes) {
      fail("{}: the last axis of shape {} is too long for a state; transpose the array", source,
           to_string(shape_of(array)));
    }
    file.columns = choose(file.schema);
    file.rows = rows_of_array(array, file.schema, file.columns.selection());
  } else {
    file.rows = read_table(std::move(bytes), source, has_conjugate_pair, [&](const Schema& schema) {
      file.schema = schema;
      file.columns = choose(schema);
      return file.columns.selection();
    });
  }
  if (file.count() == 0) fail("{} has no rows of numbers below its header", source);
  return file;
}

}  // namespace sympnet::detail
