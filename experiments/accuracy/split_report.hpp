#pragma once

#include "cli/parse.hpp"

namespace sympnet::accuracy {

/// Fits each system of a split from several seeds, and prints a row for each and a summary.
int print_split(const cli::Args& args);

}  // namespace sympnet::accuracy
