#include "checks/perturbation.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>

namespace sympnet::detail {
namespace {

bool stays_near(const SympNet& net, const Probe& probe, double h) {
  constexpr double far = 1e3;
  Array points = zeros({probe.points.size(), probe.size});
  double* out = points.data();
  for (const Array& x : probe.points) out = std::copy_n(x.data(), x.size(), out);
  const Array images = net(points, h);
  for (std::size_t i = 0; i < images.size(); ++i) {
    const double moved = magnitude(images.data()[i] - points.data()[i]);
    if (moved > far * probe.units[i % probe.size]) return false;
  }
  return true;
}

}  // namespace

SympNet lone_net(const SymplecticModule& module, std::uint64_t seed) {
  return SympNet({ModulePtr(ModulePtr(), &module)}, seed);
}

CheckOptions perturbing(CheckOptions options) {
  options.perturbation = options.perturbation.value_or(1);
  return options;
}

double net_step(const CheckOptions& options) {
  // A step of 1 would hide an h that is missing from a formula.
  const double h = options.step.value_or(options.perturbation.value_or(0) > 0 ? 0.7 : 1);
  if (!std::isfinite(h)) fail("the step is {}, but must be finite", h);
  return h;
}

SympNet perturbed(const SympNet& net, const CheckOptions& options, const Probe& probe, double h) {
  constexpr int most_halvings = 5;
  const double deviation = options.perturbation.value_or(0);
  if (!(deviation >= 0 && std::isfinite(deviation))) {
    fail("the perturbation is {}, but must be finite and not negative", deviation);
  }
  if (deviation == 0) return net;
  for (int halvings = 0;; ++halvings) {
    SympNet result = net;
    Random random(options.seed, 1);
    for (double& value : result.parameters().values()) {
      value += std::ldexp(deviation, -halvings) * random.normal();
    }
    if (halvings == most_halvings || stays_near(result, probe, h)) return result;
  }
}

}  // namespace sympnet::detail
