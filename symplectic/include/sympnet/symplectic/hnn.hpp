#pragma once

#include <sympnet/nn/layers.hpp>
#include <sympnet/symplectic/system.hpp>

namespace sympnet {

/// The paper's baseline, S-HNN: an MLP of `depth` dense layers stands for H(p, q). It trains on
/// the midpoint rule and predicts with a symplectic integrator.
class Hnn {
 public:
  Hnn(std::size_t d, std::size_t depth, std::size_t width, const std::string& activation = "tanh",
      std::uint64_t seed = 0);
  Hnn(std::size_t d, std::size_t depth, std::size_t width, const std::string& activation,
      detail::Blank);

  std::size_t d() const { return d_; }
  std::size_t depth() const { return depth_; }
  std::size_t width() const { return width_; }
  const std::string& activation() const { return activation_; }
  Parameters& parameters() { return parameters_; }
  const Parameters& parameters() const { return parameters_; }

  /// (ṗ, q̇) = (−∂H/∂q, ∂H/∂p) at x = (p, q).
  Var field(const Weights& w, const Var& x) const;

  /// The system that the current parameters describe.
  System system() const;

 private:
  std::size_t d_, depth_, width_;
  std::string activation_;
  Mlp mlp_;
  Parameters parameters_;
};

}  // namespace sympnet
