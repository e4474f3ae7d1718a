#pragma once

#include <sympnet/symplectic/factorize.hpp>
#include <vector>

namespace sympnet::detail {

/// One Gauss–Newton step on ‖product − H‖ over the entries of the factors.
std::vector<Factor> refine_factors(std::vector<Factor> factors, const Array& matrix);

}  // namespace sympnet::detail
