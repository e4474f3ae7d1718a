#pragma once

#include <optional>
#include <sympnet/symplectic/data_files.hpp>
#include <vector>

#include "data/column_picker.hpp"
#include "table/table.hpp"

namespace sympnet::detail {

/// What a file's columns hold.
struct ColumnChoice {
  std::optional<std::size_t> time, trajectory;
  bool time_is_counter = false;  ///< A map's `step` column, which only orders its rows.
  ColumnList state, conditions;  ///< The first holds only what is observed.
  ColumnList second;             ///< The state's derivatives, or the end state of a pair.
  std::optional<std::size_t> duration, end_time;  ///< Of a pair or a step; at most one is set.
  bool unnamed = false;     ///< The columns of the state have no names of their own.
  bool all_planes = false;  ///< The state is every plane of a tracking code, tracked or not.
  Dynamics dynamics;
  std::vector<std::string> notes;   ///< What was assumed.
  std::vector<std::string> unused;  ///< The names of the columns of numbers that are not read.

  decltype(Selection::marks) marks;              ///< The columns below.
  ColumnList alive;                              ///< Not positive in the row of a lost particle.
  std::optional<std::size_t> distance, element;  ///< Where in a ring the row was observed.
  bool keep_missing = false;                     ///< As in a Selection.

  ColumnList inputs;
  /// Its rows become records, in which a blank costs only itself.
  bool measured = false;

  /// Its values are the state, the conditions, the inputs, the second state, and the duration or
  /// end time.
  Selection selection() const;
};

/// These apply the options, and find by name what they leave open.
ColumnChoice choose_columns(const Schema& schema, const ReadOptions& options);
ColumnChoice choose_derivative_columns(const Schema& schema, const ReadOptions& options);

/// Finds by name those of the time and the labels that `choice` lacks.
void take_time_and_trajectory(ColumnPicker& picker, ColumnChoice& choice);

/// The column that labels trajectories. With `particles`, also by the names of tracking codes.
std::optional<std::size_t> take_labels(ColumnPicker& picker, bool particles);

/// The names of the state's entries, with defaults for columns that have none.
std::vector<std::string> state_names(const Schema& schema, const ColumnChoice& choice);

}  // namespace sympnet::detail
