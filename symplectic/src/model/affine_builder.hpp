#pragma once

#include <sympnet/symplectic/convert.hpp>

namespace sympnet::detail {

/// Collects shears and shifts, in the order applied, into one linear module.
class AffineBuilder {
 public:
  explicit AffineBuilder(std::size_t d) : d_(d), offset_(2 * d) {}

  void shear(const Factor& factor);

  /// Adds sign·amount to the half of the state that a shear on `side` changes.
  void shift(Side side, const Array& amount, double sign = 1);

  /// Appends the module and the values of its parameters, and starts again from the identity.
  void finish(std::vector<ModulePtr>& modules, std::vector<double>& values);

 private:
  std::size_t first_entry(Side side) const { return side == Side::up ? 0 : d_; }

  std::size_t d_;
  std::vector<Factor> factors_;  // On alternating sides.
  std::vector<double> offset_;
};

SympNet net_with_values(const std::vector<ModulePtr>& modules, const std::vector<double>& values);

}  // namespace sympnet::detail
