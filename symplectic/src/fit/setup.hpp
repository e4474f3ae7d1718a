#pragma once

#include <sympnet/symplectic/fit.hpp>

namespace sympnet::detail {

inline constexpr const char* starting_model_label = "that of the starting model";

/// A fresh model that carries the names, step and sample states of the data, and if
/// `rescale` is set, a scaling that brings them to a size of about 1.
Model model_for(const Dataset& dataset, const Architecture& architecture, bool rescale,
                std::uint64_t seed);
Model model_for(const DerivativeData& data, const Architecture& architecture, bool rescale,
                std::uint64_t seed);

/// The mean square of ∂ψ/∂h at h = 0, or of an S-HNN's field, less the derivatives.
Objective make_objective(const Model& model, const DerivativeData& data, const Stage& stage);

}  // namespace sympnet::detail
