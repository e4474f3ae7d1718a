#pragma once

// Wrappers that make their parts behave more as a true flow does.

#include <sympnet/symplectic/modules/wrappers.hpp>

namespace sympnet::detail {

/// The fractions of a step that the second-order steps of a symmetric composition take.
std::vector<double> composition_weights(std::size_t order);

/// "composition": time-symmetric parts at the fractions of h that raise their order to
/// config.degree, in config.sublayers substeps. One potential and one kinetic energy then give the
/// flow of their sum almost exactly.
class Composition : public Wrapper {
 public:
  explicit Composition(const ModuleConfig& config)
      : Wrapper(config, in_turn(config, fractions_for(config))) {}

 private:
  static std::vector<double> fractions_for(const ModuleConfig& config);
};

/// "conjugate": G⁻¹ after F at h after G, for its two parts G and F, where G always takes a step of
/// 1. If F follows H, this follows H∘G, which need not be separable although both are made of
/// shears.
class Conjugate : public Wrapper {
 public:
  explicit Conjugate(const ModuleConfig& config);
};

}  // namespace sympnet::detail
