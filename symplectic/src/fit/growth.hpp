#pragma once

#include "fit/setup.hpp"

namespace sympnet::detail {

/// The ways in which a design can grow. Substeps come first, since parameters make up for too few
/// of them only poorly. A chart and the net behind it each cap what the other can gain, so the next
/// way grows them together.
enum class Growth { substeps, chart_and_net, context, size, harmonics, chart_layers, chart_width };
inline constexpr std::size_t growth_ways = 7;

/// `design` one size up, if that way applies to it and to the data.
std::optional<Design> grown(Design design, Growth way, const Dataset& dataset);

/// Gives `larger` the weights of `smaller`, and silences its new units, so that both compute
/// about the same step.
void inherit_weights(Model& larger, const Model& smaller);

}  // namespace sympnet::detail
