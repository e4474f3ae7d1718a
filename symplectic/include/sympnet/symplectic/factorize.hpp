#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <sympnet/autodiff/array.hpp>
#include <sympnet/symplectic/side.hpp>
#include <vector>

namespace sympnet {

/// A unit triangular matrix acting on (p, q): [[I, S], [0, I]] if `up`, [[I, 0], [S, I]] if `low`.
struct Factor {
  Side side = Side::up;
  Array S;  ///< d × d and symmetric.
};

struct FactorizeOptions {
  int max_factors = 9;      ///< 9 or 5. Nine are faster to find, smaller and more accurate.
  double tolerance = 1e-8;  ///< The largest symplectic defect to accept.
  /// Is told the part of the attempts that is done. They end early once one is exact.
  std::function<void(double done)> progress;
};

struct Factorization {
  /// At least one, in the order applied, so that the last is leftmost in the product. Sides
  /// alternate, and every S is exactly symmetric.
  std::vector<Factor> factors;
  double relative_error = 0;  ///< ‖product − H‖ / ‖H‖ in the Frobenius norm.
  double largest_factor = 0;  ///< The largest magnitude of an entry of any S.
  double condition_number = 1;  ///< ‖H‖₂², which is ‖H‖₂·‖H⁻¹‖₂ for a symplectic matrix.
  /// The largest |HᵀJH − J|ᵢⱼ / max(1, ‖hᵢ‖·‖hⱼ‖), where hᵢ is column i of H.
  double symplectic_defect = 0;
  std::string warning;  ///< How much accuracy was lost, if the relative error exceeds 1e-10.
};

/// Writes a symplectic 2d × 2d matrix H as a product of unit triangular factors. The same input
/// gives the same factors. Throws unless H is square, even-sized, finite and symplectic.
Factorization factorize(const Array& matrix, const FactorizeOptions& options = {});

/// The 2d × 2d product of factors given in the order applied.
Array multiply(const std::vector<Factor>& factors, std::size_t d);

}  // namespace sympnet
