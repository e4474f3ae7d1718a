#include "checks/dissipation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/maps.hpp"

namespace sympnet::detail {
namespace {

/// The work that friction does in the first move in which it acts forward in time, the scale of
/// that, and Δv·Δp, which is positive where the mass is.
MapFamily friction_work(const StepMap& step) {
  return recorded_family(
      [&](const Var& x, const Var& control) {
        const Weights w(x.tape(), step.model().parameters());
        StepMap::Point at = step.pieces(x);
        for (const StepMap::Move& move : step.moves()) {
          const StepMap::Point next = step.apply(move, w, at, control, false);
          if (move.kind == StepMap::Move::forces && move.time > 0) {
            const Var change = next.p - at.p, when = x.tape().constant(move.applied.h);
            const auto velocity = [&](double part) {
              return step.velocity(w, {at.p + part * change, at.q, at.casimir}, control, when);
            };
            const Var first = velocity(0), last = velocity(1);  // ∫ v·dp, by Simpson's rule.
            return stack({dot(first + 4 * velocity(0.5) + last, change) / 6,
                          norm(first) * norm(change), dot(last - first, change)});
          }
          at = next;
        }
        return x.tape().constant(zeros({3}));
      },
      step.model().state_size(), step.control_size());
}

Model without_forcing(Model model) {
  Parameters& parameters = model.parameters();
  for (const Parameters::Entry& entry : parameters.entries()) {
    if (entry.name.find("input.") != std::string::npos)
      parameters.set(entry.name, zeros(entry.shape));
  }
  return model;
}

}  // namespace

Model without_friction(Model model) {
  model.dynamics.damping = false;
  return model;
}

void check_dissipation(const Probe& probe, const StepMap& step, CheckReport& report) {
  const double tolerance = probe.tolerance.value_or(tape_tolerance);
  const auto blame = [&](std::size_t n, const std::string& what) {
    if (!report.energy_fault) report.energy_fault = probe.fault("", "", n, what);
  };
  if (!has_friction_law(step.model())) {
    Tape tape;
    const Weights w(tape, step.model().parameters());
    for (std::size_t n = 0; n < probe.points.size(); ++n) {
      const double rate = step.friction_rate(w, tape.constant(probe.controls[n])).item();
      if (rate < -tolerance) blame(n, "gains energy, since its rate of friction is negative");
    }
    return;
  }
  const StepMap unforced(without_forcing(step.model()));
  const MapFamily work = friction_work(unforced);
  for (std::size_t n = 0; n < probe.points.size(); ++n) {
    const Array found = work(probe.controls[n]).value(probe.points[n]);
    const double scale = found(1) + std::numeric_limits<double>::min();
    const double gain = std::isnan(found(0)) ? INFINITY : found(0) / scale;
    report.energy_gain = std::max(report.energy_gain.value_or(gain), gain);
    if (gain > tolerance) blame(n, fmt::format("gains energy by its friction, {:.3g}", gain));
    if (found(2) < -tolerance * scale) blame(n, "has a negative mass, so friction speeds it up");
  }
}

}  // namespace sympnet::detail
