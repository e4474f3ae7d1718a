#pragma once

// Signs in the data of what a symplectic model cannot learn.

#include <optional>
#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

/// The factor by which the oscillations shrink or grow, if they do so steadily in every entry of
/// the state. Under a Hamiltonian flow, what one entry loses another gains.
std::optional<double> steady_swing_factor(const Dataset& data);

/// The fraction by which each step draws the states together more than the model does, if that
/// explains a clear part of its error. Negative if they move apart.
std::optional<double> unexplained_contraction(const Dataset& data, const Model& model);

}  // namespace sympnet::detail
