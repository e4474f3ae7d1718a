#pragma once

#include "cli/args.hpp"
#include "cli/command.hpp"

namespace sympnet::cli {

Flag json_flag();
Flag threads_flag();

/// --threads, or 0 for all cores.
std::size_t threads_of(const Args& args);

/// `work` is such as "the starts are followed".
Flag device_flag(const std::string& work);
std::string device_of(const Args& args);

}  // namespace sympnet::cli
