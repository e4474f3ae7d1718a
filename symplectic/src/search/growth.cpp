#include "search/growth.hpp"

#include <algorithm>

#include <sympnet/symplectic/detail/observed_use.hpp>
#include <sympnet/symplectic/limits.hpp>
#include "evaluate/windows.hpp"

namespace sympnet {
namespace {

/// Each of these makes a design one size larger, and returns false if it does not apply.
using Growth = bool (*)(Design& design, const SearchProblem& problem);

std::size_t half_as_much_again(std::size_t size) { return size + (size + 1) / 2; }

bool is_composed(const Design& design) { return design.architecture.order != 0; }

bool raise_order(Design& design, const SearchProblem& problem) {
  constexpr std::size_t highest_order = 6;
  Architecture& a = design.architecture;
  if (!design.may_grow || !is_composed(design)) return false;
  if (a.order < highest_order) {
    a.order += 2;
  } else {
    a.substeps *= 2;
  }
  return a.substeps <= problem.options.largest_substeps;
}

/// A flow or a few kicks get richer energies; any other net gets more layers.
bool enlarge_net(Design& design, const SearchProblem& problem) {
  constexpr std::size_t few_layers = 3;
  Architecture& a = design.architecture;
  if (!design.may_grow) return false;
  const ModuleInfo info = model_info(a);
  if (is_composed(design) || a.depth <= few_layers) {
    const Architecture read = detail::without_unread_sizes(a);
    if (read.degree != 0) return (a.degree += 2) <= info.largest_degree;
    if (read.width != 0) return (a.width = half_as_much_again(a.width)) <= info.largest_width;
  }
  a.depth = half_as_much_again(a.depth);
  a.depth += a.depth % 2;  // Both sides alike.
  return a.depth <= problem.options.largest_depth;
}

/// In a deep net, the biases already make the context nonlinear. A context needs fewer terms than
/// the data hold systems, and a Casimir may differ on every trajectory.
bool raise_context(Design& design, const SearchProblem& problem) {
  const Dataset& data = problem.data;
  const std::size_t casimirs = data.dynamics.volume ? 0 : data.state_size() % 2,
                    variables = data.dynamics.conditions.size() + casimirs;
  const std::size_t systems =
      casimirs > 0 ? data.trajectories.size() : detail::distinct_conditions(data).size();
  const std::size_t degree = ++design.frame.degree;
  std::size_t terms = 1;
  for (std::size_t k = 1; k <= degree; ++k) terms = terms * (variables + k) / k;
  return is_composed(design) && variables > 0 && degree <= problem.options.largest_context_degree &&
         terms < systems;
}

bool add_harmonics(Design& design, const SearchProblem& problem) {
  design.frame.harmonics += 2;
  return is_composed(design) && problem.data.dynamics.period > 0 &&
         design.frame.harmonics <= problem.options.largest_harmonics;
}

bool deepen_chart(Design& design, const SearchProblem& problem) {
  bool grown = false;
  for (LinkConfig& link : design.frame.chart) {
    if (!link.depth || *link.depth + 2 > problem.options.largest_chart_depth) continue;
    *link.depth += 2;
    grown = true;
  }
  return grown;
}

bool widen_chart(Design& design, const SearchProblem& problem) {
  const std::vector<LinkConfig> before = design.frame.chart;
  for (LinkConfig& link : design.frame.chart) {
    if (link.depth == std::size_t{0}) continue;
    if (link.degree > 0 && link.degree < problem.options.largest_chart_degree) ++link.degree;
    if (half_as_much_again(link.width) <= problem.options.largest_chart_width)
      link.width = half_as_much_again(link.width);
  }
  return design.frame.chart != before;
}

/// Layers of a chart and the net behind them each cap what the other can gain.
bool grow_chart_and_net(Design& design, const SearchProblem& problem) {
  const bool layered = std::ranges::any_of(
      design.frame.chart, [](const LinkConfig& link) { return link.depth.value_or(0) > 0; });
  if (!layered || !is_composed(design) || !design.may_grow) return false;
  for (const Growth part : {enlarge_net, raise_context, deepen_chart, widen_chart}) {
    if (Design larger = design; part(larger, problem)) design = std::move(larger);
  }
  return true;
}

bool add_taps(Design& design, const SearchProblem& problem) {
  design.frame.taps = std::max<std::size_t>(2 * design.frame.taps, 1);
  return !problem.data.dynamics.inputs.empty() &&
         design.frame.taps <= problem.options.shooting.largest_taps;
}

bool raise_force(Design& design, const SearchProblem& problem) {
  design.frame.force_degree = std::max<std::size_t>(design.frame.force_degree + 1, 2);
  return !problem.data.dynamics.inputs.empty() &&
         design.frame.force_degree <= problem.options.shooting.largest_degree;
}

bool raise_observation(Design& design, const SearchProblem& problem) {
  return !problem.data.dynamics.signals.empty() &&
         ++design.frame.observation_degree <= problem.options.shooting.largest_degree;
}

/// For one degree of freedom, a constant matrix is one rate.
template <Friction law>
bool take_friction(Design& design, const SearchProblem& problem) {
  const Dataset& data = problem.data;
  return std::exchange(design.frame.friction, law) < law && data.dynamics.damping &&
         !data.dynamics.friction && data.d() <= limits::measured_dimension &&
         (data.d() > 1 || law != Friction::linear);
}

/// Copies the entries that two arrays of one rank have in common.
void copy_overlap(const double* from, std::span<const std::size_t> from_shape, double* to,
                  std::span<const std::size_t> to_shape) {
  if (from_shape.empty()) {
    *to = *from;
    return;
  }
  const std::size_t from_pitch = element_count(Shape(from_shape.begin() + 1, from_shape.end())),
                    to_pitch = element_count(Shape(to_shape.begin() + 1, to_shape.end()));
  for (std::size_t i = 0; i < std::min(from_shape[0], to_shape[0]); ++i)
    copy_overlap(from + i * from_pitch, from_shape.subspan(1), to + i * to_pitch,
                 to_shape.subspan(1));
}

}  // namespace

// The order comes first, since parameters make up for too low a one only poorly.
std::vector<Design> Family::larger(const Design& design, const SearchProblem& problem) const {
  std::vector<Design> designs;
  for (const Growth way :
       {add_taps, raise_order, grow_chart_and_net, raise_context, enlarge_net, add_harmonics,
        take_friction<Friction::linear>, take_friction<Friction::nonlinear>, raise_force,
        raise_observation, deepen_chart, widen_chart}) {
    if (Design grown = design; way(grown, problem)) designs.push_back(std::move(grown));
  }
  return designs;
}

void detail::inherit_weights(Model& larger, const Model& smaller) {
  double* const values = larger.parameters().values().data();
  std::size_t offset = 0;
  for (const ParameterSpec& spec : larger.net.sequence().parameter_specs()) {
    if (spec.role == Role::output) std::fill_n(values + offset, element_count(spec.shape), 0);
    offset += element_count(spec.shape);
  }
  std::map<std::string, const Parameters::Entry*> old;
  for (const Parameters::Entry& entry : smaller.parameters().entries()) old[entry.name] = &entry;
  for (const Parameters::Entry& entry : larger.parameters().entries()) {
    const Parameters::Entry* from = old[entry.name];
    if (from != nullptr && from->shape.size() == entry.shape.size())
      copy_overlap(&smaller.parameters().values()[from->offset], from->shape, values + entry.offset,
                   entry.shape);
  }
}

}  // namespace sympnet
