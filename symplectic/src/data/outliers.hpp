#pragma once

#include "data/loaded_file.hpp"

namespace sympnet::detail {

/// Leaves out the rows in which a value leaps away from its neighbours and back, as a −999 for a
/// missing value does. The jumps of a wrapped angle and the steps of a map do not count. Returns a
/// line for each of the first few.
std::vector<std::string> leave_out_outliers(LoadedFile& file);

}  // namespace sympnet::detail
