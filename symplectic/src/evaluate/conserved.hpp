#pragma once

// Linear and quadratic functions of the state that stay constant along each trajectory.

#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

/// Such as "x py - y px (an angular momentum)". None for noisy data, for one trajectory, or above
/// 6 degrees of freedom.
std::vector<std::string> conserved_quantities(const Dataset& data);

/// Whether one body in a plane or in space nearly keeps its angular momentum about that axis.
bool keeps_angular_momentum(const Dataset& data, std::size_t axis);

/// The positive m for which Σ mᵢ·vᵢ is constant, with a largest of 1; none if there are no such.
std::vector<double> masses_of_bodies(const Dataset& data, std::size_t dimension);

}  // namespace sympnet::detail
