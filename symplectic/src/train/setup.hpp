#pragma once

#include <sympnet/symplectic/family.hpp>

#include "model/general_links.hpp"

namespace sympnet::detail {

inline constexpr const char* starting_model_label = "that of the starting model";

/// The usual chart for general coordinates. `variant` counts through the choices of the Casimir, or
/// of the pairs. Angles become positions.
GeneralChart general_chart(const Dataset& dataset, std::size_t variant = 0);

/// Such as "g, depth 6, width 16, sigmoid; periodic".
std::string describe(const Design& design, const Model& model);

/// As a model keeps them.
std::vector<double> sample_states_of(const Dataset& data);

/// What the modules of `net` ask for together.
ScalingNeeds needs_of(const SympNet& net);

/// A scaling that brings states of these deviations to a size of about 1. It leaves out the time.
Scaling scaling_for(const Dataset& data, std::vector<double> deviations, const ScalingNeeds& needs);

/// A fresh model that carries the names, step, dynamics and sample states of the data, and if
/// `rescale` is set, a scaling: `given`, or else the one that suits its modules. It does without
/// angles that were merely recognised if its modules cannot take them.
Model model_for(const Dataset& dataset, const Design& design, bool rescale, std::uint64_t seed,
                const std::optional<Scaling>& given = {});
Model model_for(const DerivativeData& data, const Architecture& architecture, bool rescale,
                std::uint64_t seed);

}  // namespace sympnet::detail
