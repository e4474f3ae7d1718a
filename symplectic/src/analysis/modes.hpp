#pragma once

#include <sympnet/symplectic/analysis.hpp>

namespace sympnet::detail {

/// All that a fixed point's Jacobian over `interval`, in deviations, says of it. An eigenvalue may
/// lie `tolerance` outside the unit circle. With `paired` entries a mode belongs to a position.
FixedPoint linear_modes(const Array& jacobian, double interval, double tolerance, bool paired);

}  // namespace sympnet::detail
