#pragma once

#include <cmath>
#include <functional>
#include <string>
#include <sympnet/symplectic/detail/data_source.hpp>

#include "data/columns.hpp"

namespace sympnet::detail {

/// The chosen columns of one file, whatever its format.
struct LoadedFile {
  Schema schema;
  ColumnChoice columns;
  DataRows rows;  ///< As columns.selection() orders them. A group is a trajectory.

  std::size_t count() const { return rows.lines.size(); }
  const double* row(std::size_t r) const {
    return &rows.values[r * (rows.values.size() / count())];
  }

  /// Such a row stays, with NaN for its first value, and cuts its trajectory in two.
  void leave_out(std::size_t r) { rows.values[r * (rows.values.size() / count())] = NAN; }
  bool is_left_out(std::size_t r) const { return !columns.measured && std::isnan(row(r)[0]); }
};

using ColumnChooser = std::function<ColumnChoice(const Schema&)>;

/// Tells the format of bytes by themselves. `source` names the file in messages.
LoadedFile load_file(DataContent content, const std::string& source, const ColumnChooser& choose);

}  // namespace sympnet::detail
