#pragma once

// Wrappers that make their parts behave more as a true flow does.

#include <sympnet/symplectic/modules/wrappers.hpp>

namespace sympnet::detail {

/// The fractions of a step that the second-order steps of a symmetric composition take.
std::vector<double> composition_weights(std::size_t order);

/// "composition": time-symmetric parts at the fractions of h that raise their order to
/// config.degree, in config.sublayers substeps. One potential and one kinetic energy then give the
/// flow of their sum almost exactly.
class Composition : public Sequence {
 public:
  explicit Composition(const ModuleConfig& config) : Composition(config, fractions_for(config)) {}
  State forward(const Weights& w, const State& x, const Var& h) const override;
  State inverse(const Weights& w, const State& x, const Var& h) const override;

  /// They read the same from either end.
  const std::vector<double>& fractions() const { return fractions_; }

 private:
  Composition(const ModuleConfig& config, std::vector<double> fractions)
      : Sequence(config, fractions.size()), fractions_(std::move(fractions)) {}
  static std::vector<double> fractions_for(const ModuleConfig& config);

  std::vector<double> fractions_;
};

/// "conjugate": G⁻¹ after F at h after G, for its two parts G and F, where G always takes a step of
/// 1. If F follows H, this follows H∘G, which need not be separable although both are made of
/// shears.
class Conjugate : public Sequence {
 public:
  explicit Conjugate(const ModuleConfig& config);
  State forward(const Weights& w, const State& x, const Var& h) const override;
  State inverse(const Weights& w, const State& x, const Var& h) const override;

 private:
  State around(const Weights& w, const State& x, const Var& h, bool undo) const;
};

}  // namespace sympnet::detail
