#pragma once

#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

/// Throws unless `dynamics` make sense for states with these names and this sampling.
void validate_dynamics(const Dynamics& dynamics, const std::vector<std::string>& state,
                       Sampling sampling);

/// The same for a data set, whose conditions must also be constant along each trajectory.
void require_fitting_dynamics(const Dataset& dataset);

/// Throws if a condition has one value in all trajectories, so that its effect cannot be learned.
void require_varied_conditions(const Dataset& dataset);

/// Such as "angle q (recognised; wrapped); friction". Empty if they are plain.
std::string describe_dynamics(const Dynamics& dynamics, const std::vector<std::string>& state);

}  // namespace sympnet::detail
