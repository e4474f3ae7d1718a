#pragma once

#include "data/columns.hpp"

/// The columns of a file that is read for a model, which go by that model's names.
namespace sympnet::detail {

struct ModelColumns {
  ColumnNames names;
  Coordinates coordinates;
  std::vector<std::string> conditions;
  bool timed;  ///< It is no map.
};

/// Whether they are p, q or p1, …, q1, …, or for general coordinates x1, x2, ….
bool are_default_names(const std::vector<std::string>& names, Coordinates coordinates);

/// As choose_columns, but what `options` leave open is taken from the model. Other names than the
/// model's are refused, unless the options choose them, or one side has only the default names.
ColumnChoice choose_columns_for(const ModelColumns& model, const Schema& schema,
                                ReadOptions options);

/// The same for a table with a start in each row, which may lack some of the conditions. Without a
/// header the columns are the state, and maybe the conditions.
ColumnChoice choose_start_columns(const ModelColumns& model, const Schema& schema);

}  // namespace sympnet::detail
