#pragma once

#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

/// Fills in the names that are missing for states of `width` = 2d entries.
ColumnNames with_default_names(ColumnNames names, std::size_t width, bool timed);

}  // namespace sympnet::detail
