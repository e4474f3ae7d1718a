#pragma once

#include "modules/curve.hpp"

namespace sympnet::detail {

/// "pairs": bodies with `dimension` coordinates each, one body after another. If `up`,
/// V = Σ gᵢ·gⱼ·f(sᵢⱼ) over the pairs, with sᵢⱼ = log‖qᵢ − qⱼ‖² and learned charges g; if `low`, the
/// kinetic energy with learned masses. If its positions are angles, they lie in a periodic box, and
/// each pair acts by its nearest images, up to a cutoff.
class PairsModule : public PotentialShear, public StartsFromData {
 public:
  static ModuleInfo info();

  explicit PairsModule(const ModuleConfig& config);

  Var potential(const Weights& w, const Var& x) const override;
  void start_from(const Pairs& pairs, Parameters& own) const override;
  std::vector<Symmetry> symmetries() const override;
  ScalingNeeds scaling_needs() const override { return {.uniform = true, .keep_origin = true}; }

  /// The setting's default.
  static std::size_t usual_dimension(std::size_t d) { return d % 3 == 0 && d > 6 ? 3 : 2 - d % 2; }

 private:
  /// Each of these has an entry for each body with the next, then with the second after it, ….
  Var squared_distances(const Var& rows) const;
  Var products(const Var& charges) const;

  Var embedding_energy(const Weights& w, const Var& s, const Var& fade) const;

  Curve curve_;
  std::size_t dimension_, bodies_;
  bool alike_, powers_, density_;
  double longest_cutoff_ = 0;
  std::vector<double> box_;
  Array mass_;  // Empty, or the first guesses.
};

}  // namespace sympnet::detail
