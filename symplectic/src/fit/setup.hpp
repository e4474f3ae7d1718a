#pragma once

#include <sympnet/symplectic/fit.hpp>

namespace sympnet::detail {

inline constexpr const char* starting_model_label = "that of the starting model";

/// All that a fit chooses of a model before training it.
struct Design {
  Architecture architecture;
  Frame frame;                    ///< Its ranges come from the data.
  bool torque = false;            ///< See PeriodicShear.
  bool recognised_angles = true;  ///< False does without them.
  bool may_grow = false;          ///< The sizes of the net are ours to change.
  /// Scales as the first release did, whose checkpoints hold weights but no scaling.
  bool first_release = false;
};

/// `architecture` with the usual chart for these data.
Design design_for(const Dataset& dataset, const Architecture& architecture);

/// The order in which a chart takes general coordinates: `variant` counts through the choices of
/// the Casimir, or of the pairs. Angles become positions.
std::vector<std::size_t> chart_order(const Dataset& dataset, std::size_t variant);

std::string describe(const Design& design, const Model& model);

/// A fresh model that carries the names, step, dynamics and sample states of the data, and if
/// `rescale` is set, a scaling that brings them to a size of about 1. It does without angles that
/// were merely recognised if its modules cannot take them.
Model model_for(const Dataset& dataset, const Design& design, bool rescale, std::uint64_t seed);
Model model_for(const DerivativeData& data, const Architecture& architecture, bool rescale,
                std::uint64_t seed);

}  // namespace sympnet::detail
