#pragma once

#include "modules/circle_net.hpp"

namespace sympnet::detail {

/// The relation p = L·D·Lᵀ·v + A between velocities and momenta, and a potential V. One net of q
/// gives log D, the unit lower triangular L, and if asked, the magnetic potential A and V. Past 12
/// degrees of freedom, L is the identity.
///
/// For a `linkage` the net gives the entries of the mass matrix themselves, and the entry of two
/// angles also gets the cosine and sine of their difference. Few terms are then exact.
class Inertia : public CircleNet {
 public:
  /// `rates` are those of the positions, as in circle_features.
  Inertia(const std::vector<double>& rates, const CircleBasis& basis, bool magnetic,
          bool with_potential, bool linkage = false);

  Var momentum(const Weights& w, const Var& v, const Var& q) const;
  Var velocity(const Weights& w, const Var& p, const Var& q) const;

  /// ½·(p − A)·v + V.
  Var energy(const Weights& w, const Var& p, const Var& q) const;

 private:
  /// log D, then any A, then L, then any V.
  Var terms(const Weights& w, const Var& q) const;

  /// L·x or Lᵀ·x, or with `solve` the same for the inverse.
  Var triangular(const Var& out, const Var& x, bool transposed, bool solve) const;
  Var kinetic_momentum(const Var& out, const Var& p) const;

  static std::size_t couplings(std::size_t d) { return d <= 12 ? d * (d - 1) / 2 : 0; }

  std::size_t d_;
  bool magnetic_, linkage_;
  std::vector<double> turning_;  // The rates.
};

}  // namespace sympnet::detail
