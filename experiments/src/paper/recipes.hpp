#pragma once

#include "jobs/run.hpp"

namespace sympnet::paper {

using jobs::Contender;

struct Recipe {
  std::vector<Contender> contenders;
  std::size_t seeds = 10;
};

/// Tables 1 and 2 of the paper: "la", "g" and "hnn".
Recipe paper_recipe(const std::string& problem);

/// Our most accurate models for the same data.
Recipe best_recipe(const std::string& problem);

}  // namespace sympnet::paper
