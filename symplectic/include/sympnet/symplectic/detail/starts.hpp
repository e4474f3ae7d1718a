#pragma once

#include <optional>
#include <string>
#include <vector>

namespace sympnet::detail {

/// Some consecutive rows of a table of starts.
struct Starts {
  std::size_t count = 0;
  std::vector<double> states;
  std::vector<double> times;                 ///< Empty if the table has none.
  std::vector<double> conditions;            ///< count × condition_names.
  std::vector<std::string> condition_names;  ///< Those of the model's that the table has.
  std::vector<std::string> labels;           ///< The table's, or else the rows' numbers from 0.
  std::vector<std::string> notes;            ///< What was assumed, if not said before.
  double from = 0, to = 1;                   ///< The part of the table that they are.
};

}  // namespace sympnet::detail
