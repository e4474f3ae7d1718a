#pragma once

#include <complex>
#include <sympnet/symplectic/analysis.hpp>

// The modes of a linear map. Its matrix acts on states in deviations, whose sizes are `units`.
namespace sympnet::detail {

/// A mode that goes round. Of its two eigenvalues this is the one at which p leads q, as it does
/// for a mass on a spring, so its angle is the tune even beyond half a turn.
struct Oscillation {
  std::complex<double> value;
  std::vector<std::complex<double>> vector;
  std::vector<std::complex<double>> dual;  ///< Times a state, it gives the mode's amplitude.
  double action = 0;                       ///< Of the vector: Σ Im(q̄·p), which is positive.
  double tune = 0;                         ///< From 0 up to 1.
  /// In a step of the flow behind the map: the tune, or tune − 1 for a mode of negative energy.
  double turns = 0;
};

/// Those modes of a map of momenta or velocities, and positions, that turn by over `least_angle`.
std::vector<Oscillation> oscillations_of(const Array& matrix, std::span<const double> units,
                                         Coordinates coordinates, double least_angle);

/// All that a fixed point's Jacobian over `interval` says of it. An eigenvalue may lie `tolerance`
/// outside the unit circle.
FixedPoint linear_modes(const Array& jacobian, std::span<const double> units,
                        Coordinates coordinates, double interval, double tolerance);

}  // namespace sympnet::detail
