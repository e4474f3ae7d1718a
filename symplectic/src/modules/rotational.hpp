#pragma once

#include <sympnet/symplectic/module.hpp>

namespace sympnet::detail {

/// "rotational": a step of one body in a plane or in space, whose H = ½·(p − A)ᵀ·W·(p − A) + V does
/// not change under rotations about the last axis, or with `spherical` about any. V is a net of
/// invariant features. With `magnetic`, A = ω·(−y, x, 0)/Wₓ for another such net ω.
class RotationalModule : public SymplecticModule, public HasMass, public StartsFromData {
 public:
  static ModuleInfo info();

  explicit RotationalModule(const ModuleConfig& config);

  State forward(const Weights& w, const State& x, const Var& h) const override;
  State inverse(const Weights& w, const State& x, const Var& h) const override {
    return forward(w, x, -h);
  }
  Var momentum(const Weights& w, const Var& v, const Var& q) const override;
  Var velocity(const Weights& w, const Var& p, const Var& q) const override;
  void start_from(const Pairs& pairs, Parameters& own) const override;
  std::vector<Symmetry> symmetries() const override;
  ScalingNeeds scaling_needs() const override { return {.uniform = true, .keep_origin = true}; }

 private:
  /// The distance from the axis or the centre, log r², and for an axis in space the height.
  Var features(const Weights& w, const Var& q) const;
  Var potential(const Weights& w, const Var& q) const;
  Var frequency(const Weights& w, const Var& q) const;
  Var inverse_masses(const Weights& w) const;
  Var net(const Weights& own, const Var& u) const;

  bool has_height_, magnetic_;
  Activation sigma_;
};

}  // namespace sympnet::detail
