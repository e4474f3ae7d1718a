#include "data/dynamics.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <set>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/limits.hpp>

namespace sympnet::detail {
namespace {

void validate_angles(const Dynamics& dynamics, const std::vector<std::string>& state) {
  const std::size_t d = state.size() / 2;
  std::set<std::size_t> seen;
  for (const Angle& angle : dynamics.angles) {
    if (angle.entry >= state.size()) {
      fail("entry {} cannot be an angle, as a state has {} entries", angle.entry, state.size());
    }
    const std::string& name = state[angle.entry];
    if (dynamics.coordinates != Coordinates::general && angle.entry < d) {
      fail("{} cannot be an angle, as it is not a position", name);
    }
    if (!seen.insert(angle.entry).second) fail("{} is given as an angle twice", name);
    if ((angle.turn != 0 && !(std::isnormal(angle.turn) && angle.turn > 0)) ||
        !std::isfinite(angle.low.value_or(0))) {
      fail("a full turn of the angle {} must be positive and finite", name);
    }
  }
  if (seen.size() > d && !dynamics.volume) {
    fail(
        "{} coordinates hold at most {} angles, since each needs a momentum; for a flow that has "
        "no Hamiltonian, use --volume",
        state.size(), d);
  }
}

void validate_volume_and_reduction(const Dynamics& dynamics, std::size_t size) {
  const bool measured = !dynamics.inputs.empty() || dynamics.observed != Observed::state;
  if (dynamics.volume && dynamics.coordinates != Coordinates::general)
    fail("--volume needs the columns of the state as --state");
  if (dynamics.volume && (dynamics.damping || measured))
    fail("a map that keeps volume takes no friction and no inputs");
  if (dynamics.reduce == 0) return;
  if (dynamics.coordinates != Coordinates::canonical || !dynamics.angles.empty() || measured ||
      dynamics.friction.value_or(Friction::rate) != Friction::rate)
    fail(
        "--reduce needs momenta and positions, without angles, inputs or a law of friction beyond "
        "one rate");
  if (dynamics.reduce >= size / 2)
    fail("--reduce must be below the {} degrees of freedom of the data, not {}", size / 2,
         dynamics.reduce);
}

std::string describe_angle(const Angle& angle, const std::string& name) {
  std::vector<std::string> remarks;
  if (angle.recognised) remarks.emplace_back("recognised");
  if (angle.low) remarks.emplace_back("wrapped");
  if (angle.turn != 0 && angle.turn != 2 * std::numbers::pi) {
    remarks.push_back(fmt::format("a turn is {:g}", angle.turn));
  }
  return remarks.empty() ? "angle " + name
                         : fmt::format("angle {} ({})", name, fmt::join(remarks, ", "));
}

}  // namespace

void validate_dynamics(const Dynamics& dynamics, const std::vector<std::string>& state,
                       Sampling sampling) {
  validate_angles(dynamics, state);
  validate_volume_and_reduction(dynamics, state.size());
  if (dynamics.period != 0 && !(std::isnormal(dynamics.period) && dynamics.period > 0)) {
    fail("the period is {}, but must be positive and finite", dynamics.period);
  }
  if (dynamics.period != 0 && sampling == Sampling::map) {
    fail("a period needs a time column, which gives each row's phase; choose one with --time");
  }
  if (dynamics.friction && !dynamics.damping) fail("a law of friction needs damping");
  if (dynamics.inputs.size() > limits::inputs || dynamics.signals.size() > limits::signals)
    fail("there may be at most {} inputs and {} signals", limits::inputs, limits::signals);
  if (dynamics.signals.empty() == (dynamics.observed == Observed::signals) ||
      (dynamics.modes > 0 && dynamics.signals.empty()))
    fail("names of signals and a number of modes go with observed signals, and only with those");
  if (!dynamics.signals.empty() && !dynamics.angles.empty())
    fail("a hidden state has no angles; for angles that were measured, use --q");
  const std::vector<std::string>& names = dynamics.conditions;
  if (names.size() > limits::conditions) {
    fail("{} conditions are above the limit of {}", names.size(), limits::conditions);
  }
  for (const std::string& name : names) {
    if (name.empty() || std::ranges::count(names, name) > 1) {
      fail("each condition needs a name of its own, but they are {}", fmt::join(names, ", "));
    }
  }
}

void require_fitting_dynamics(const Dataset& dataset) {
  validate_dynamics(dataset.dynamics, dataset.names.state, dataset.sampling);
  const std::vector<std::string>& names = dataset.dynamics.conditions;
  const std::size_t first = dataset.state_size();
  for (std::size_t i = 0; i < dataset.trajectories.size(); ++i) {
    const Array& rows = dataset.trajectories[i].states;
    for (std::size_t c = 0; c < names.size(); ++c) {
      for (std::size_t k = 1; k < rows.shape(0); ++k) {
        if (rows(k, first + c) == rows(0, first + c)) continue;
        fail(
            "the condition {} goes from {} to {} in state {} of trajectory {}, counting from 1; it "
            "must be constant along a trajectory, so start a new one there",
            names[c], rows(0, first + c), rows(k, first + c), k + 1, i + 1);
      }
    }
  }
}

void require_varied_conditions(const Dataset& dataset) {
  for (std::size_t c = 0; c < dataset.dynamics.conditions.size(); ++c) {
    const auto value = [&](const Trajectory& t) { return t.states(0, dataset.state_size() + c); };
    const double first = value(dataset.trajectories[0]);
    if (std::ranges::all_of(dataset.trajectories,
                            [&](const auto& t) { return value(t) == first; })) {
      fail(
          "the condition {} is {} in every row, so its effect cannot be learned; leave it out, or "
          "add trajectories at other values",
          dataset.dynamics.conditions[c], first);
    }
  }
}

std::string describe_dynamics(const Dynamics& dynamics, const std::vector<std::string>& state) {
  std::vector<std::string> parts;
  parts.reserve(dynamics.angles.size());
  for (const Angle& angle : dynamics.angles) {
    parts.push_back(describe_angle(angle, state.at(angle.entry)));
  }
  if (parts.size() > 6) parts = {fmt::format("{} periodic positions", parts.size())};
  if (dynamics.volume) parts.emplace_back("volume is kept");
  if (dynamics.reduce != 0)
    parts.push_back(fmt::format("reduced to {} degrees of freedom", dynamics.reduce));
  if (dynamics.damping)
    parts.push_back(dynamics.friction ? "friction: " + to_string(*dynamics.friction) : "friction");
  for (const std::string& name : dynamics.inputs) parts.push_back("input " + name);
  for (const std::string& name : dynamics.conditions) parts.push_back("condition " + name);
  if (dynamics.period != 0) parts.push_back(fmt::format("drive of period {:g}", dynamics.period));
  return fmt::format("{}", fmt::join(parts, "; "));
}

}  // namespace sympnet::detail

namespace sympnet {

constexpr std::array friction_labels{"rate", "linear", "nonlinear"};

std::string to_string(Friction law) { return friction_labels.at(static_cast<std::size_t>(law)); }

Friction parse_friction(const std::string& name) {
  const auto found = std::ranges::find(friction_labels, name);
  if (found == friction_labels.end())
    detail::fail("the friction must be rate, linear or nonlinear, not '{}'", name);
  return static_cast<Friction>(found - friction_labels.begin());
}

}  // namespace sympnet
