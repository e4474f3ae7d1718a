#include "families/common.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/limits.hpp>

namespace sympnet::detail {

Design built_in_design(const Dataset& data, Architecture architecture) {
  architecture.built_in = true;
  return design_for(data, architecture);
}

Architecture as_flow(Architecture a) {
  a.depth = 2;
  a.order = 6;
  if (a.activation.empty()) a.activation = "tanh";
  return a;
}

std::vector<Design> flows_under(const Architecture& asked, const Dataset& data,
                                const std::vector<Settings>& variants) {
  std::vector<Design> designs;
  for (Settings usual : variants) {
    Design design = design_for(data, as_flow(asked));
    if (model_info(asked).time_symmetric) design.architecture.depth = 1;
    design.architecture.settings.merge(usual);
    design.architecture.settings.arrays.merge(usual.arrays);
    if (std::ranges::count(designs, design) == 0) designs.push_back(design);
  }
  return designs;
}

bool may_be_many_bodies(const Dataset& data) {
  return data.d() >= 4 && data.dynamics.coordinates == Coordinates::canonical &&
         data.dynamics.angles.empty();
}

std::size_t potential_inputs(const Dataset& data) { return data.d() + data.dynamics.angles.size(); }

bool fills_region(const Dataset& data) {
  return data.trajectories.size() >= 8 || data.pair_count() >= 1000 * data.d();
}

bool takes_linear_start(const Dataset& data) {
  return data.sampling != Sampling::variable_step && data.dynamics.angles.empty() &&
         data.dynamics.coordinates != Coordinates::general;
}

std::size_t narrow_width(std::size_t d) {
  return std::min(d <= 8 ? d + 4 : 2 * d, limits::parameters / (16 * d));
}

Architecture deep_net(Architecture a, std::size_t d, std::size_t pairs) {
  constexpr std::size_t fewest_layers = 4, most_layers = 40;
  // Wide inputs would saturate the activations.
  a.spread = std::ceil(100 * a.spread * std::min(1.0, 2 / std::sqrt(static_cast<double>(d)))) / 100;
  const std::size_t parameters = std::clamp<std::size_t>(pairs * d / 4, 100 + 60 * d, 200 + 90 * d);
  a.depth = 1;
  const std::size_t per_layer = std::max<std::size_t>(make_sympnet(a, d).parameters().size(), 1);
  a.depth = std::clamp(parameters / per_layer, fewest_layers, most_layers);
  return a;
}

bool needs_flow_like_nets(const SearchProblem& problem) {
  return !problem.brief && problem.data.sampling != Sampling::map && !fills_region(problem.data);
}

Architecture deep_net(const Architecture& a, const SearchProblem& problem) {
  const Dataset& data = problem.data;
  Architecture net = deep_net(a, data.d(), data.pair_count() / data.stride);
  if (needs_flow_like_nets(problem)) net.substeps = std::max<std::size_t>(net.substeps, 2);
  return net;
}

}  // namespace sympnet::detail
