#pragma once

#include <sympnet/symplectic/fit.hpp>

namespace sympnet::paper {

/// A model and its training.
struct Contender {
  std::string label;  ///< In rows and file names: letters, digits and '-'.
  Architecture architecture;
  std::vector<Stage> stages;
  bool rescale = false;
};

struct Recipe {
  std::vector<Contender> contenders;
  std::size_t seeds = 10;
};

/// Tables 1 and 2 of the paper: "la", "g" and "hnn".
Recipe paper_recipe(const std::string& problem);

/// Our most accurate models for the same data.
Recipe best_recipe(const std::string& problem);

}  // namespace sympnet::paper
