#pragma once

// What acts on the momenta from outside the symplectic core: inputs, and friction beyond one rate.

#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

inline bool has_friction_law(const Model& model) {
  return model.dynamics.damping && model.frame.friction != Friction::rate;
}

/// The samples of each input that a step reads: that at its start, the next, the one before, ….
inline std::size_t input_samples(const Frame& frame) { return 1 + 2 * frame.taps; }
inline std::ptrdiff_t sample_offset(std::size_t sample) {
  const auto distance = static_cast<std::ptrdiff_t>((sample + 1) / 2);
  return sample % 2 == 1 ? distance : -distance;
}

class Forces {
 public:
  /// `rates` are those of the canonical positions, as in circle_features.
  Forces(const Model& model, std::vector<double> rates);

  void add_parameters(Parameters& parameters) const;

  /// The force of the inputs once the part `when` of the step has passed. `samples` is
  /// input_samples × inputs, scaled. For given inputs it is a gradient.
  Var of_inputs(const Weights& w, const Var& q, const Var& samples, const Var& when) const;

  /// The matrix D of the force −D·v at the velocity v, per unit of scaling.time. It is symmetric
  /// and has no negative eigenvalue, whatever the weights.
  Var friction_matrix(const Weights& w, const Var& q, const Var& v) const;

 private:
  std::size_t features() const;

  std::size_t d_, inputs_;
  Frame frame_;
  bool has_law_;
  std::vector<double> rates_;
  double momentum_unit_ = 1;  // The momentum of a velocity of 1 at the first weights.
};

/// Starts the law of `larger` from the friction that `smaller` has found.
void inherit_friction(Model& larger, const Model& smaller);

}  // namespace sympnet::detail
