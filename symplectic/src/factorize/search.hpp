#pragma once

#include <limits>
#include <sympnet/symplectic/factorize.hpp>
#include <vector>

namespace sympnet::detail {

struct FactorCandidate {
  std::vector<Factor> factors;
  double error = std::numeric_limits<double>::infinity();  ///< Relative, in the Frobenius norm.
  double largest = 0;                                      ///< Entry of any factor.
};

/// The best of several factorizations of a valid symplectic matrix into at most 5 or 9 factors.
/// It has no factors if all of them broke down.
FactorCandidate search_factors(const Array& matrix, const FactorizeOptions& options);

}  // namespace sympnet::detail
