#pragma once

#include "data/column_picker.hpp"

namespace sympnet::detail {

/// Fills in whichever of the momenta and positions is empty, and returns p and then q.
ColumnList take_canonical_state(ColumnPicker& picker, ColumnList p, ColumnList q);

}  // namespace sympnet::detail
