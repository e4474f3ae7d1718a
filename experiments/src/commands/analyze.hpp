#pragma once

// What the command `analyze` and the Python package share.

#include <sympnet/symplectic/analysis.hpp>

#include "cli/data_flags.hpp"

namespace sympnet::cli {

/// The analysis on `sources` that the flags ask for. Writes the page of --report.
Analysis analysis_of(const Args& args, const Model& model, const DataSources& sources);

}  // namespace sympnet::cli
