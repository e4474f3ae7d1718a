#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace sympnet {

/// An entry of the state that is an angle.
struct Angle {
  std::size_t entry = 0;
  /// A full turn in the data's units. make_dataset replaces 0 by the one of 2π, 360 and 1 that
  /// fits.
  double turn = 0;
  /// Set by make_dataset if the data are wrapped to [low, low + turn). Predictions then are too.
  std::optional<double> low;
  bool recognised = false;  ///< Found in the data, so a fit may do without it.
};

/// What the entries of a state are.
enum class Coordinates {
  canonical,   ///< Momenta and then positions.
  velocities,  ///< Velocities and then positions.
  general,     ///< Any coordinates, odd or even in number.
};

/// What the data show of the state.
enum class Observed {
  state,
  positions,  ///< The velocities are hidden.
  signals,    ///< Readings of a hidden state, by a function that is learned.
};

/// From the simplest. docs/measured.md has the formulas.
enum class Friction {
  rate,       ///< All momenta decay at one rate.
  linear,     ///< A constant matrix times the velocities.
  nonlinear,  ///< That, with drag, dry friction and rates that grow with the positions.
};
std::string to_string(Friction law);
Friction parse_friction(const std::string& name);

/// How a system departs from an autonomous Hamiltonian one in canonical coordinates. The parts
/// combine freely; docs/training.md says what each keeps exact.
struct Dynamics {
  std::vector<Angle> angles;
  bool damping = false;  ///< There is friction, to be learned.
  /// Names the parameters of a family of systems. In the data they follow the state in each row,
  /// and are constant along a trajectory.
  std::vector<std::string> conditions;
  double period = 0;  ///< Of a drive, or 0 for none.
  Coordinates coordinates = Coordinates::canonical;
  /// The momenta of canonical data are named as velocities, so a search also tries them as such.
  bool named_velocities = false;

  std::optional<Friction>
      friction;                     ///< With damping. Default: the simplest that the data call for.
  std::vector<std::string> inputs;  ///< Measured ones, such as a force or a voltage.
  Observed observed = Observed::state;
  std::vector<std::string> signals;  ///< Their names.
  std::size_t modes = 0;  ///< The degrees of freedom behind signals, or 0 for a fit to find them.

  /// With general coordinates: the map keeps their volume, and need have no Hamiltonian.
  bool volume = false;
  /// The motion keeps near a manifold of this many degrees of freedom, in which a model steps. 0
  /// keeps them all.
  std::size_t reduce = 0;

  /// Whether it departs in nothing.
  bool plain() const {
    return angles.empty() && !damping && conditions.empty() && period == 0 &&
           coordinates == Coordinates::canonical && inputs.empty() && observed == Observed::state &&
           reduce == 0;
  }
};

}  // namespace sympnet
