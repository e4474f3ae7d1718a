#pragma once

#include <sympnet/symplectic/fit.hpp>

#include "cli/args.hpp"
#include "cli/command.hpp"

namespace sympnet::cli {

/// The flags that pick the architecture.
FlagGroup architecture_flags();

/// Those that were given, and what they ask for.
Options architecture_options(const Args& args);
Architecture architecture_of(const Args& args);

/// What --set gives. A value is an array if it is one, or names its file as @FILE.
Settings settings_of(const Args& args);
std::optional<Array> array_setting(const Value& value);

/// The flags of any training, and what they ask for.
FlagGroup train_option_flags();
TrainOptions train_options_of(const Args& args);

/// Those, and the others that take the place of the automatic stages.
FlagGroup optimizer_flags();

/// What those flags ask for, with --from, --no-rescale, --seed and --threads. Warns of a flag that
/// the model or the optimiser does not use. `start` stands for the file of --from.
FitOptions fit_options_of(const Args& args, const Model* start = nullptr);

/// The one such warning that must wait for the data's degrees of freedom.
void warn_of_unused_spread(const Architecture& architecture, std::size_t d);

}  // namespace sympnet::cli
