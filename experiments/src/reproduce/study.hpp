#pragma once

#include <sympnet/experiments/reproduce.hpp>
#include <sympnet/experiments/sweep.hpp>

#include "paper/problems.hpp"
#include "paper/recipes.hpp"

namespace sympnet::paper {

/// The finished runs of one model on one problem, by seed.
struct Entry {
  std::vector<jobs::Run> runs;
  std::vector<RunResult> results;
  ReproduceRow row;
};

/// All that a folder holds, as the tables and figures take it.
struct Study {
  ReproduceOptions options;
  std::vector<Entry> entries;  ///< By problem, then by model.
  SweepResult depth_sweep;
};

/// The recipe that `options` names, cut short as they ask.
Recipe recipe_for(const std::string& problem, const ReproduceOptions& options);

/// How `options` depart from the protocol, or empty. The draw counts only where it shows.
std::string remark_for(const ReproduceOptions& options, bool shows_three_body);

}  // namespace sympnet::paper
