#pragma once

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/detail/step_length.hpp>
#include <sympnet/symplectic/modules/hnn.hpp>
#include <sympnet/symplectic/predict.hpp>

namespace sympnet::detail {

/// Steps `count` states of a model. They stay in the net's units between steps.
class Stepper {
 public:
  Stepper(const Model& model, std::size_t count);
  virtual ~Stepper() = default;

  /// State n lies at states + n·pitch, in the user's units.
  virtual void set(const double* states, std::size_t pitch) = 0;
  virtual void get(double* states, std::size_t pitch) = 0;

  /// Gives each state a step of its own, if the stepper was made for that.
  virtual void set_steps(std::span<const double> steps) = 0;

  /// Gives state n its time and conditions, if the model reads them.
  virtual void set_context(std::size_t /*n*/, double /*time*/,
                           std::span<const double> /*conditions*/) {}
  virtual void advance() = 0;

  /// Takes `steps` steps, and writes the states that trajectory n reaches from out + n·pitch on.
  virtual void record(std::size_t steps, double* out, std::size_t pitch);

 protected:
  /// Between a state of the user's and one in the net's units, whose entries lie `stride` apart.
  template <class T>
  void scale_in(const double* state, T* inner, std::size_t stride) const {
    for (std::size_t e = 0; e < size_; ++e) {
      inner[e * stride] = static_cast<T>((state[e] - scaling_.center[e]) / scaling_.scale[e]);
    }
  }

  template <class T>
  void scale_out(const T* inner, std::size_t stride, double* state) const {
    for (std::size_t e = 0; e < size_; ++e) {
      state[e] = inner[e * stride] * scaling_.scale[e] + scaling_.center[e];
    }
  }

  std::size_t size_, count_;
  Scaling scaling_;
};

/// `scaling` with centres of 0 and scales of 1 in place of empty vectors.
Scaling spelled_out(Scaling scaling, std::size_t size);

/// The model's module, if it is nothing but the flow of a Hamiltonian.
const HamiltonianFlow* lone_flow(const Model& model);

/// Such a flow takes a step of h, in the net's units, in max(⌊flow_parts_per_unit·h⌋, 1) parts.
inline constexpr double flow_parts_per_unit = 10, most_flow_parts = 1e5;

/// The places of the momenta that have the other sign.
std::vector<std::size_t> reversed_pairs(const Model& model);

/// The modules of `net` in the order that a step takes them. With a constant h, each run of affine
/// ones becomes M·x + c, which is then computed once.
Var merged_step(const SympNet& net, const Var& x, const Var& h, bool backward, bool constant_h);

/// options.step must be set, unless the steps are to come from set_steps().
std::unique_ptr<Stepper> make_stepper(const Model& model, std::size_t count,
                                      const PredictOptions& options);

}  // namespace sympnet::detail
