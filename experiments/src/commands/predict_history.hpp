#pragma once

#include <sympnet/symplectic/model.hpp>

#include "cli/args.hpp"
#include "cli/command.hpp"

namespace sympnet::cli {

FlagGroup history_flags();

/// `predict --history`. Returns the exit status.
int predict_history(const Args& args, const Model& model, const std::string& output);

}  // namespace sympnet::cli
