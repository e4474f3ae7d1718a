#pragma once

#include <atomic>
#include <sympnet/symplectic/dataset.hpp>
#include <sympnet/symplectic/system.hpp>

namespace sympnet {

struct IntegratorOptions {
  int order = 6;  ///< 2, 4 or 6: the Störmer–Verlet scheme, or a composition of it.
  /// Equal parts of each step, which makes the map symplectic. With 0 the parts adapt instead, to
  /// follow the exact flow to about 1e-13 of the state's size in each.
  std::size_t substeps = 0;
  /// Another thread may set it, and the integration then ends with an Error after its step.
  const std::atomic<bool>* stop = nullptr;
};

/// `steps` steps of length `step` from one state, as (steps + 1) × 2d, or from n × 2d states, as
/// n × (steps + 1) × 2d. Throws if the motion meets a singularity.
Array integrate(const System& system, const Array& starts, double step, std::size_t steps,
                const IntegratorOptions& options = {});

/// The same for one state, with times from 0.
Trajectory simulate(const System& system, const Array& x0, double step, std::size_t steps,
                    const IntegratorOptions& options = {});

}  // namespace sympnet
