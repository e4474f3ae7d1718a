#pragma once

#include "data/column_picker.hpp"

namespace sympnet::detail {

/// The search for momenta and positions. Whichever of p and q is empty is found by name.
struct StateSearch {
  ColumnList p, q;
  bool velocities = false;     ///< The user says that p are velocities.
  bool t_is_position = false;  ///< As in the tables of a tracking code, where it pairs with pt.
};

struct FoundState {
  ColumnList columns;    ///< p and then q.
  bool unnamed = false;  ///< They are the halves of one array, so their names say nothing.
  std::vector<std::string> notes;
  bool named_velocities = false;
};

FoundState take_canonical_state(ColumnPicker& picker, const StateSearch& search);

}  // namespace sympnet::detail
