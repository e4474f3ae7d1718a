#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/integrate.hpp>

#include "dynamics/states.hpp"
#include "dynamics/verlet.hpp"

namespace sympnet {
namespace {

/// Steps a batch by `step`, each state in parts of its own, found by comparing one part with two
/// halves. A state that cannot be followed becomes NaN.
class AdaptiveSteps {
 public:
  AdaptiveSteps(detail::Verlet& verlet, int order, double step, std::size_t count)
      : verlet_(verlet), order_(order), step_(step), parts_(count, 1) {}

  void advance(std::vector<double>& x) {
    constexpr std::size_t most_parts = 1'000'000;
    const std::size_t count = parts_.size();
    std::vector<double> left(count, 1), h(count);  // `left` and parts_ are fractions of the step.
    for (std::size_t round = 0; std::ranges::max(left) > 0; ++round) {
      for (std::size_t n = 0; n < count; ++n) h[n] = step_ * std::min(parts_[n], left[n]);
      std::vector<double> whole = x, halves = x;
      verlet_.step(whole, h);
      for (double& length : h) length /= 2;
      verlet_.step(halves, h);
      verlet_.step(halves, h);
      for (std::size_t n = 0; n < count; ++n) {
        if (left[n] == 0) continue;
        const double tried = std::min(parts_[n], left[n]);
        const bool accepted = adapt(n, tried, error(whole, halves, n));
        const bool lost = parts_[n] < 1e-13 || round == most_parts;
        for (std::size_t i = n; (accepted || lost) && i < x.size(); i += count) {
          x[i] = lost ? NAN : halves[i];
        }
        left[n] -= lost ? left[n] : accepted ? tried : 0;
      }
    }
  }

 private:
  /// The error of `halves` in state n, in units of the tolerance.
  double error(std::span<const double> whole, std::span<const double> halves, std::size_t n) const {
    double difference = 0, size = 1e-300;
    for (std::size_t i = n; i < whole.size(); i += parts_.size()) {
      if (!std::isfinite(whole[i] - halves[i])) return INFINITY;
      difference = std::max(difference, std::abs(whole[i] - halves[i]));
      size = std::max(size, std::abs(halves[i]));
    }
    return difference / (std::exp2(order_) - 1) / (1e-13 * size);
  }

  bool adapt(std::size_t n, double tried, double excess) {
    const bool accepted = excess <= 1;
    if (!accepted || tried == parts_[n]) {
      const double factor = std::clamp(0.8 * std::pow(excess, -1.0 / (order_ + 1)), 0.2, 3.0);
      parts_[n] = std::min(1.0, tried * factor);
    }
    return accepted;
  }

  detail::Verlet& verlet_;
  int order_;
  double step_;
  std::vector<double> parts_;
};

/// Fills in the trajectories from `first` on, whose starts are already in `out`.
void integrate_batch(const System& system, std::size_t first, std::size_t count, double step,
                     std::size_t steps, const IntegratorOptions& options, Array& out) {
  const std::size_t size = 2 * system.d;
  const auto stored = [&](std::size_t i, std::size_t k) -> double& {
    return out.data()[((first + i % count) * (steps + 1) + k) * size + i / count];
  };
  std::vector<double> x(size * count);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = stored(i, 0);
  detail::Verlet verlet(system, options.order, count);
  AdaptiveSteps adaptive(verlet, options.order, step, count);
  const std::vector h(count,
                      step / static_cast<double>(std::max<std::size_t>(options.substeps, 1)));
  for (std::size_t k = 1; k <= steps; ++k) {
    if (options.stop != nullptr && *options.stop) detail::fail("the integration was stopped");
    if (options.substeps == 0) adaptive.advance(x);
    for (std::size_t part = 0; part < options.substeps; ++part) verlet.step(x, h);
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (!std::isfinite(stored(i, k) = x[i])) {
        detail::fail(
            "the integration failed in step {}: the motion meets a singularity, such as a "
            "collision, or the step is far too long",
            k);
      }
    }
  }
}

}  // namespace

Array integrate(const System& system, const Array& starts, double step, std::size_t steps,
                const IntegratorOptions& options) {
  constexpr std::size_t batch = 64;  // Small, since a batch waits for its hardest trajectory.
  detail::validate(system);
  const std::size_t count = detail::count_states(starts, system.d);
  detail::require_finite_states(starts);
  if (!std::isfinite(step) || step == 0) {
    detail::fail("the step is {}, but must be finite and not zero", step);
  }
  Array out = detail::rollout_storage(starts, steps);
  const std::size_t size = 2 * system.d;
  for (std::size_t n = 0; n < count; ++n) {
    std::copy_n(starts.data() + n * size, size, out.data() + n * (steps + 1) * size);
  }
  for (std::size_t first = 0; first < count; first += batch) {
    integrate_batch(system, first, std::min(batch, count - first), step, steps, options, out);
  }
  return out;
}

Trajectory simulate(const System& system, const Array& x0, double step, std::size_t steps,
                    const IntegratorOptions& options) {
  if (x0.dimension() != 1) {
    detail::fail("simulate: x0 has shape {}, not that of one state", to_string(shape_of(x0)));
  }
  return {integrate(system, x0, step, steps, options), detail::even_times(step, steps)};
}

}  // namespace sympnet
