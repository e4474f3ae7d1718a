#pragma once

#include "checks/probe.hpp"

namespace sympnet::detail {

/// One use, within a step of a net, of a module that is no built-in wrapper.
struct Application {
  std::string name, type;
  const SymplecticModule* module;
  std::span<const double> values;  ///< Of its parameters.
  double h;
  bool inverted;

  Parameters parameters() const;

  /// Records the application, or with `undo` its inverse.
  State record(const Weights& w, const State& x, const Var& step, bool undo) const;
  Var record(const Weights& w, const Var& x, const Var& step, bool undo) const {
    return join(record(w, split(x), step, undo));
  }
};

/// What a step of h applies, in order. The result refers to `net`.
std::vector<Application> applications(const SympNet& net, double h);

/// A net of `module` alone, which it refers to, with fresh parameters.
SympNet lone_net(const SymplecticModule& module, std::uint64_t seed);

/// `options` with the default perturbation of a bare module.
CheckOptions perturbing(CheckOptions options);

/// options.step or its default for a net.
double net_step(const CheckOptions& options);

/// `net` with noise on its weights. The noise is halved, a few times at most, while it throws the
/// probe's points far away, as it does in a deep stack of polynomials.
SympNet perturbed(const SympNet& net, const CheckOptions& options, const Probe& probe, double h);

}  // namespace sympnet::detail
