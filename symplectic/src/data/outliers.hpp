#pragma once

#include "data/loaded_file.hpp"

namespace sympnet::detail {

/// A line for each of the first few values that leap away from their neighbours and back, as a
/// −999 for a missing value does. The jumps of a wrapped angle and the steps of a map do not count.
std::vector<std::string> outlier_notes(const LoadedFile& file);

}  // namespace sympnet::detail
