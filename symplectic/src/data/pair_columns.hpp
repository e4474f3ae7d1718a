#pragma once

#include "data/columns.hpp"

/// The columns of rows that each hold a start and its end.
namespace sympnet::detail {

/// Finds by name the time that a pair, or a step of an array, spans.
void take_duration(ColumnPicker& picker, ColumnChoice& choice);

/// Checks the columns of --end, and moves the time off their front if it is there.
void split_end_time(const ColumnPicker& picker, ColumnChoice& choice);

/// Moves names such as p_next and q_next out of a state that was found by name, to be its end.
void fold_end_state(ColumnPicker& picker, ColumnChoice& choice);

/// Notes such names among the columns that are not read.
void note_unread_ends(const ColumnPicker& picker, ColumnChoice& choice);

}  // namespace sympnet::detail
