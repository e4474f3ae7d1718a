#pragma once

#include "cli/args.hpp"
#include "cli/command.hpp"

namespace sympnet::cli {

/// Reads the words after the command's name. Refuses unknown, shortened and repeated flags, empty
/// values and stray words.
Args parse_args(const Command& command, const std::vector<std::string>& words);

std::string help_text(const Command& command);

}  // namespace sympnet::cli
