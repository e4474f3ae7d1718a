#pragma once

#include <sympnet/symplectic/sympnet.hpp>

namespace sympnet::detail {

/// One use, within a step of a net, of a module that is no wrapper.
struct Application {
  std::string name, type;
  const SymplecticModule* module;
  std::span<const double> values;  ///< Of its parameters.
  double h;
  bool inverted;
  bool timeless = false;  ///< It takes h whatever the net's step is.
  /// Counts the rounds through the parts of the outermost wrapper, such as a composition's stages.
  std::size_t stage = 0;

  /// The module that `type` names: for a periodic shear, the shear within it.
  const SymplecticModule& defining_module() const;

  Parameters parameters() const;

  /// Whether it claims to be affine, and is so at its weights.
  bool is_affine() const;

  /// Its own step, where the applications are those of a step of 1 and the net takes `step`.
  Var own_step(const Var& step) const { return timeless ? step.tape().constant(h) : h * step; }

  /// Records the application, or with `undo` its inverse. An error names the module.
  State record(const Weights& w, const State& x, const Var& step, bool undo) const;
  Var record(const Weights& w, const Var& x, const Var& step, bool undo) const {
    const std::size_t d = module->d();
    return join(record(w, State{slice(x, 0, d), slice(x, d, x.size())}, step, undo));
  }
};

/// What a step of h applies, in order. The result refers to `net`.
std::vector<Application> applications(const SympNet& net, double h);

/// The entries that it moves: 2d, or 2d + 1 if it was built for an odd state.
std::size_t moved_entries(const SymplecticModule& module);

/// Whether a step solves an equation, which may have no solution far from the data.
bool is_implicit(const SympNet& net);

/// Whether each module gives its own.
bool has_inverse(const SympNet& net);

/// What all its modules say that they preserve.
Structure claimed_structure(const SympNet& net);

}  // namespace sympnet::detail
