#pragma once

#include <sympnet/symplectic/predict.hpp>

#include "cli/args.hpp"
#include "cli/command.hpp"

namespace sympnet::cli {

/// --starts, and the flags that go only with it.
FlagGroup starts_flags();

/// `predict --starts`, to `output` or if that is empty to standard output. Returns the exit status.
int predict_starts(const Args& args, const Model& model, const PredictOptions& options,
                   const std::string& output);

}  // namespace sympnet::cli
