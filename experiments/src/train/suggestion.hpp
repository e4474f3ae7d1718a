#pragma once

#include <sympnet/symplectic/detail/data_source.hpp>
#include <sympnet/symplectic/fit.hpp>

#include "cli/args.hpp"

namespace sympnet::cli {

/// What to do about a fit, as the options that follow `train DATA -o MODEL`.
struct Suggestion {
  Options flags;       ///< Empty if the fit is good, or if nothing is known to help.
  Options discovered;  ///< What --discover found, if anything.
  std::string reason;  ///< Why the flags would help, or that nothing would.
  std::string text;    ///< All that for people, with the whole command.
};

/// `source` is the first that `dataset` was read from.
Suggestion suggestion_for(const Args& args, const detail::DataSource& source,
                          const Dataset& dataset, const FitResult& result);

}  // namespace sympnet::cli
