#pragma once

#include <sympnet/symplectic/family.hpp>

// The designs of earlier searches. `asked` is the architecture that the user gave them.

namespace sympnet::detail {

/// That of candidate `number`, from 1, of version 1; none if it had no such candidate.
std::vector<Design> first_designs(const Dataset& data, const Architecture& asked,
                                  std::size_t number);

/// Those that version 2 described by `label`. It left out the order of a chart, and the width of a
/// mass.
std::vector<Design> designs_labelled(const Dataset& data, const Architecture& asked,
                                     const std::string& label);

}  // namespace sympnet::detail
