#pragma once

#include <sympnet/symplectic/family.hpp>

// What several families share.

namespace sympnet::detail {

/// A design of our own type, whatever types the program has registered.
Design built_in_design(const Dataset& data, Architecture architecture);

/// One potential and one kinetic energy of this type, composed into the flow of their sum.
Architecture as_flow(Architecture a);

/// The numbers that a potential reads: the positions, and one more for each angle.
std::size_t potential_inputs(const Dataset& data);

/// Without that, high powers of both p and q run wild beside the data.
bool fills_region(const Dataset& data);

bool takes_linear_start(const Dataset& data);

/// The width of a narrow layer of a deep net.
std::size_t narrow_width(std::size_t d);

/// `a` as a deep net: as many layers as `pairs` pairs support, and a spread that suits d.
Architecture deep_net(Architecture a, std::size_t d, std::size_t pairs);

/// A few orbits of a flow may visit only a few phases, and a net is free to drift between those
/// unless it is like a flow: time-symmetric, and a power of a map near the identity.
bool needs_flow_like_nets(const SearchProblem& problem);

/// That deep net for these data, with substeps if they need them.
Architecture deep_net(const Architecture& a, const SearchProblem& problem);

/// `designs` without the change that `undo` takes back from each. A search drops those that are
/// then no larger.
template <class Undo>
std::vector<Design> without_change(std::vector<Design> designs, const Undo& undo) {
  for (Design& design : designs) undo(design);
  return designs;
}

/// Flows of `asked` under each of these settings, as far as its own leave them open.
std::vector<Design> flows_under(const Architecture& asked, const Dataset& data,
                                const std::vector<Settings>& variants);

bool may_be_many_bodies(const Dataset& data);

}  // namespace sympnet::detail
