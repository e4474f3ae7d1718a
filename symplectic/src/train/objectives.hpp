#pragma once

#include <sympnet/symplectic/fit.hpp>

#include "evaluate/windows.hpp"

namespace sympnet::detail {

/// The rollouts of `stage`, each weighted by how well `model` follows it now: one step of
/// reweighting toward Cauchy's loss. So a few chaotic or faulty stretches do not decide the fit.
Objective robust_objective(const Model& model, const Dataset& dataset, const Stage& stage);

/// The mean square of ∂ψ/∂h at h = 0, or of an S-HNN's field, less the derivatives.
Objective make_objective(const Model& model, const DerivativeData& data, const Stage& stage);

}  // namespace sympnet::detail
