#pragma once

#include <sympnet/symplectic/dataset.hpp>

namespace sympnet {
struct Model;
}

namespace sympnet::detail {

/// Fills in the names that are missing for states of `width` = 2d entries.
ColumnNames with_default_names(ColumnNames names, std::size_t width, bool timed);

/// Those of a model's predictions.
ColumnNames column_names(const Model& model);

/// The name of the column that the model's times are in. Empty if they only count its steps.
std::string time_unit(const Model& model);

}  // namespace sympnet::detail
