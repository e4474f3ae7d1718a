#pragma once

#include "checks/probe.hpp"
#include "model/applications.hpp"

namespace sympnet::detail {

/// A net of `module` alone, which it refers to, with fresh parameters.
SympNet lone_net(const SymplecticModule& module, std::uint64_t seed);

/// `options` with the default perturbation of a bare module.
CheckOptions perturbing(CheckOptions options);

/// `net` as a model whose step is options.step, or its default for a net.
Model stepping_model(const SympNet& net, const CheckOptions& options);

/// `model` with noise on its weights. The noise is halved, a few times at most, while it throws the
/// probe's points far away, as it does in a deep stack of polynomials. An implicit step and a chart
/// hold only within a region, so there it is halved until it moves the images just a little.
Model perturbed(const Model& model, const CheckOptions& options, const Probe& probe);

}  // namespace sympnet::detail
