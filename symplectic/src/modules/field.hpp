#pragma once

#include <sympnet/symplectic/module.hpp>

namespace sympnet::detail {

/// "field": one time-symmetric step of a local H, the same at every point of a line or a plane. H
/// is a sum of parts whose flows are exact: for each of a few angles θ, a polynomial of cos θ·p +
/// sin θ·q at each point; and for q, and with `mixing` for p, a quadratic form of the differences
/// to the points within `reach`.
class FieldModule : public SymplecticModule {
 public:
  static ModuleInfo info();

  explicit FieldModule(const ModuleConfig& config);

  State forward(const Weights& w, const State& x, const Var& h) const override;
  State inverse(const Weights& w, const State& x, const Var& h) const override {
    return forward(w, x, -h);
  }
  std::vector<Symmetry> symmetries() const override;
  ScalingNeeds scaling_needs() const override { return {.uniform = true, .keep_origin = true}; }

  /// Whether a grid of this size has room for that reach.
  static bool fits(std::size_t d, const Settings& settings);

 private:
  struct Offset {
    std::ptrdiff_t across, down;
  };

  /// The slope of the energy of one half of the state, whose weights are `own`.
  Var slope(const Weights& own, const Var& x, bool with_bonds) const;
  Var padded(const Var& grid, std::size_t axis) const;

  std::size_t rows_, columns_, reach_;
  bool periodic_, mixing_, bonds_;
  std::vector<Offset> offsets_;  // One of each opposite pair, the nearest first.
};

}  // namespace sympnet::detail
