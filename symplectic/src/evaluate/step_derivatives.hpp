#pragma once

#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

/// The derivative A of y − x by (x + y)/2, for the steps x → y of the data, at some of their
/// midpoints and in their deviations. A step that keeps a constant tensor J obeys A·J + J·Aᵀ = 0.
///
/// It is that of a least-squares polynomial of `degree`, after the entries `logarithms` are taken
/// by their chart_logarithm. Empty if the pairs are too few.
std::vector<Array> step_derivatives(const Dataset& data, const std::vector<std::size_t>& logarithms,
                                    std::size_t degree);

}  // namespace sympnet::detail
