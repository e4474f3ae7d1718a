#pragma once

#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

/// Finds the full turn of each given angle and whether it is wrapped. If none is given, it looks
/// for positions in which the motion is periodic.
void settle_angles(Dataset& dataset);

/// `dataset` with only the angles that were declared.
Dataset without_recognised_angles(Dataset dataset);

}  // namespace sympnet::detail
