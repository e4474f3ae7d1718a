#pragma once

#include "data/state_columns.hpp"

/// States under other names than p… and q…. Neither function claims the columns.
namespace sympnet::detail {

/// By names such as x and px, or theta and omega. `lettered` is the state that the initials p and q
/// give, if any, which stands unless these names explain its momenta better.
std::optional<FoundState> state_by_physical_names(const ColumnPicker& picker,
                                                  const StateSearch& search,
                                                  const ColumnList& lettered);

/// The one array that holds whole states, or the two that hold starts and ends, momenta first.
std::optional<FoundState> state_by_array(const ColumnPicker& picker);

}  // namespace sympnet::detail
