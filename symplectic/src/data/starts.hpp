#pragma once

#include <filesystem>
#include <functional>
#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

/// Some consecutive rows of a file of starts.
struct Starts {
  std::size_t count = 0;
  std::vector<double> states;
  std::vector<double> times;                 ///< Empty if the file has none.
  std::vector<double> conditions;            ///< count × condition_names.
  std::vector<std::string> condition_names;  ///< Those that the file has.
  std::vector<std::string> labels;           ///< The file's, or else the rows' numbers from 0.
  std::vector<std::string> notes;            ///< What was assumed, if not said before.
};

/// What to look for in such a file.
struct StartsColumns {
  ColumnNames names;
  Coordinates coordinates;
  std::vector<std::string> conditions;
};

/// Passes on the rows of a table or an array, each of which is a start, a part at a time. Memory
/// stays bounded unless the file is packed, in UTF-16 or UTF-32, or an array in Fortran's order.
void read_starts(const std::filesystem::path& path, const StartsColumns& columns,
                 const std::function<void(Starts&)>& take);

}  // namespace sympnet::detail
