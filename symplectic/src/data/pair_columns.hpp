#pragma once

#include "data/columns.hpp"

/// The columns of rows that each hold a start and its end.
namespace sympnet::detail {

/// Finds by name the time that a pair, or a step of an array, spans.
void take_duration(ColumnPicker& picker, ColumnChoice& choice);

/// Checks the columns of --end, and moves the time off their front if it is there.
void split_end_time(const ColumnPicker& picker, ColumnChoice& choice);

/// Takes names such as p_next and q_next as the state's end, if each entry has one. A state that
/// was `found_by_name` may have taken them as coordinates.
void find_end_state(ColumnPicker& picker, bool found_by_name, ColumnChoice& choice);

/// Notes such names among the columns that are not read.
void note_unread_ends(const ColumnPicker& picker, ColumnChoice& choice);

}  // namespace sympnet::detail
