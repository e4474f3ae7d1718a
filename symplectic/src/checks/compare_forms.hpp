#pragma once

#include "checks/probe.hpp"
#include "model/maps.hpp"

namespace sympnet::detail {

/// That JᵀMJ = factor·M, or with a chart θ that J·B(x)·Jᵀ = factor·B(y) for B = Dθ⁻¹·M·Dθ⁻ᵀ; and
/// that `inverse`, if it has a value, undoes the map.
struct Claim {
  SmoothMap map, inverse;
  double factor = 1;
  SmoothMap chart, inverse_chart;
};

/// Makes a fault from what went wrong.
using Blame = std::function<Fault(const std::string& what)>;

/// Checks `claim` at x, in the units and to the tolerance of `probe`, and adds what it finds to
/// `result`.
void compare_forms(const Probe& probe, const Claim& claim, const Array& x, const Blame& blame,
                   CheckResult& result);

/// The same for Φ(x + turn) = Φ(x) + turn in each of `angles`.
void compare_turns(const Probe& probe, const SmoothMap& map, const std::vector<Angle>& angles,
                   const Array& x, const Blame& blame, CheckReport& report);

/// The same for Φ(g(x)) = g(Φ(x)).
void compare_symmetry(const Probe& probe, const SmoothMap& map, const Symmetry& symmetry,
                      const Array& x, const Blame& blame, CheckReport& report);

}  // namespace sympnet::detail
