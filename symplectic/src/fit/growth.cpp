#include "fit/growth.hpp"

#include <algorithm>
#include <sympnet/symplectic/detail/type_names.hpp>

#include "evaluate/windows.hpp"
#include "fit/candidates.hpp"
#include "modules/monomials.hpp"

namespace sympnet::detail {
namespace {

/// How many different systems the data hold. A Casimir may differ on every trajectory.
std::size_t distinct_contexts(const Dataset& dataset) {
  return dataset.state_size() % 2 == 1 ? dataset.trajectories.size()
                                       : distinct_conditions(dataset).size();
}

/// A flow or a kick gets richer energies; any other net gets more layers.
bool enlarge(Architecture& a, const Dataset& dataset) {
  constexpr std::size_t most_degree = 16, most_depth = 256;
  if (means_ours(a.model, "generating") && !fills_region(dataset)) return false;
  if (a.depth > 3 && a.order == 0) return (a.depth += 2 * ((a.depth + 3) / 4)) <= most_depth;
  if (a.degree == 0) return (a.width += (a.width + 1) / 2) <= 256;
  a.degree += 2;
  const std::size_t variables =
      a.model == "polynomial-ridge" ? 1 : dataset.d() + dataset.dynamics.angles.size();
  return a.degree <= most_degree && Monomials::count(variables, a.degree) < 2000;
}

}  // namespace

std::optional<Design> grown(Design design, Growth way, const Dataset& dataset) {
  Architecture& a = design.architecture = with_defaults(design.architecture);
  Frame& frame = design.frame;
  const bool flow = a.order != 0;  // In a deep net, the biases already make the context nonlinear.
  const Coordinates coordinates = dataset.dynamics.coordinates;
  // A constant tensor needs only a linear chart, and an affine ridge only a linear context.
  const bool linear_chart = !frame.mixing.empty() && frame.chart_degree == 1;
  const std::size_t variables = dataset.dynamics.conditions.size() +
                                (a.settings.flag("affine") ? 0 : dataset.state_size() % 2);
  bool applies = false;
  switch (way) {
    case Growth::chart_and_net:
      if (frame.layers == 0 || !flow || !design.may_grow) break;
      for (const Growth part :
           {Growth::size, Growth::context, Growth::chart_layers, Growth::chart_width}) {
        if (std::optional<Design> larger = grown(design, part, dataset)) {
          design = std::move(*larger);
          applies = true;
        }
      }
      break;
    case Growth::size:
      applies = design.may_grow && enlarge(a, dataset);
      break;
    case Growth::substeps:
      applies = design.may_grow && flow && (a.order < 6 ? a.order += 2 : a.substeps *= 2) <= 16;
      break;
    case Growth::context:
      applies = flow && variables > 0 && ++frame.degree <= 8 &&
                Monomials::count(variables, frame.degree) <
                    static_cast<double>(distinct_contexts(dataset));
      break;
    case Growth::harmonics:
      applies = flow && dataset.dynamics.period > 0 && (frame.harmonics += 2) <= 15;
      break;
    case Growth::chart_width:
      applies = ((coordinates == Coordinates::velocities && !means_ours(a.model, "mechanical")) ||
                 (frame.layers > 0 && !linear_chart)) &&
                (frame.chart_degree > 0 ? ++frame.chart_degree <= 8
                                        : (frame.width += frame.width / 2) <= 64);
      break;
    case Growth::chart_layers:
      applies = coordinates == Coordinates::general && !linear_chart && (frame.layers += 2) <= 16;
      break;
  }
  return applies ? std::optional(design) : std::nullopt;
}

// Every array grows along its first axis, so the old values are a prefix of the new. The modules
// that can grow all call their output weights "a".
void inherit_weights(Model& larger, const Model& smaller) {
  std::map<std::string, std::span<const double>> old;
  for (const auto& [name, shape, offset] : smaller.parameters().entries()) {
    old[name] = smaller.parameters().values().subspan(offset, element_count(shape));
  }
  for (const auto& [name, shape, offset] : larger.parameters().entries()) {
    const std::span<double> values =
        larger.parameters().values().subspan(offset, element_count(shape));
    if (name.ends_with(".a")) std::ranges::fill(values, 0);
    std::ranges::copy(old[name].first(std::min(old[name].size(), values.size())), values.begin());
  }
}

}  // namespace sympnet::detail
