#pragma once

#include "fit/setup.hpp"

namespace sympnet::detail {

/// Without that, high powers of both p and q run wild beside the data.
bool fills_region(const Dataset& data);

/// The designs that enter a tournament on these data: a spread of families, or a few variants of
/// the architecture that was `asked` for. `brief` keeps only the likeliest few.
std::vector<Design> candidate_designs(const Dataset& dataset, const Architecture& asked,
                                      bool brief);

/// False if it starts at zero and is linear in its output weights: it has no flat region to leave.
bool needs_warm_up(const Design& design);

/// Whether it is a linear map and then a generating function, which one least-squares solve trains.
bool is_solved_directly(const Design& design);

}  // namespace sympnet::detail
