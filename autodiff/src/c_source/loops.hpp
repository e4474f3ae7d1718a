#pragma once

#include "c_source/routine.hpp"

namespace sympnet::detail {

/// Two nested loops over the places from `first` on.
struct CLoops {
  std::size_t first, rows, columns;
};

/// Covers `count` places with loops in which each of `lists` walks through one value at fixed
/// strides.
std::vector<CLoops> find_loops(const std::vector<const CEntries*>& lists, std::size_t count);

/// Whether `list` alone would take so many loops that a table of its indices is better.
bool is_irregular(const CEntries& list);

bool lies_in_one_value(const CEntries& list);

}  // namespace sympnet::detail
