#pragma once

#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

/// The momenta whose sign, if it is reversed, makes a regression of the steps far more nearly
/// symplectic. They are never the majority. It looks at canonical data with d up to 10.
std::vector<std::size_t> find_reversed_pairs(const Dataset& data);

}  // namespace sympnet::detail
