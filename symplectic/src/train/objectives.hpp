#pragma once

#include <sympnet/symplectic/fit.hpp>

#include "evaluate/windows.hpp"

namespace sympnet::detail {

/// The parameter of a shooting objective that moves the starts: windows × the entries of a state.
inline constexpr const char* start_shifts = "start shifts";

/// Rollouts over `windows` from `starts` (windows × entries, in the user's units), which are fitted
/// with the weights. So noise in the data's states does not bias them. The windows' angles must be
/// unwrapped.
Objective shooting_objective(const Model& model, const Dataset& dataset,
                             std::span<const Window> windows, const Array& starts);

/// The rollouts of `stage`, each weighted by how well `model` follows it now: one step of
/// reweighting toward Cauchy's loss. So a few chaotic or faulty stretches do not decide the fit.
Objective robust_objective(const Model& model, const Dataset& dataset, const Stage& stage);

/// The mean square of ∂ψ/∂h at h = 0, or of an S-HNN's field, less the derivatives.
Objective make_objective(const Model& model, const DerivativeData& data, const Stage& stage);

}  // namespace sympnet::detail
