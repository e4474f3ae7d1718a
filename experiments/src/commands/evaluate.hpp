#pragma once

#include "cli/data_flags.hpp"
#include "train/verdict_report.hpp"

namespace sympnet::cli {

/// Reads `sources` as the flags of evaluate say, judges the model on them, and gives its warnings.
Evaluation evaluate_sources(const Model& model, const Args& args, const DataSources& sources);

}  // namespace sympnet::cli
