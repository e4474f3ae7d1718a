#pragma once

#include "data/loaded_file.hpp"

namespace sympnet::detail {

/// Drops a first row of column numbers, such as pandas' 0,1, and notes that in the file's schema.
/// If the rows are `consecutive` states, it stays where the next ones continue it.
void drop_numbered_header(LoadedFile& file, bool consecutive);

}  // namespace sympnet::detail
