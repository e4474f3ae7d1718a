#pragma once

#include "checks/probe.hpp"
#include "model/applications.hpp"

namespace sympnet::detail {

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
