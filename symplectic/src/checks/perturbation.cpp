#include "checks/perturbation.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/plan.hpp>

#include "model/step_map.hpp"

namespace sympnet::detail {
namespace {

Array stacked_rows(const std::vector<Array>& rows) {
  Array result = zeros({rows.size(), rows[0].size()});
  double* out = result.data();
  for (const Array& row : rows) out = std::copy_n(row.data(), row.size(), out);
  return result;
}

/// From the parameters to the images of the probe's points.
Plan<double> compile_images(const Model& model, const Probe& probe) {
  Tape tape;
  const Weights w(tape, model.parameters());
  const Var x = tape.samples(stacked_rows(probe.points));
  const Var control = tape.samples(stacked_rows(probe.controls));
  return Plan<double>({w.flat(), x, control}, {StepMap(model).step(w, x, control)});
}

/// Entries of `reference` that are not finite are no fault of the noise.
bool stays_near(const Array& images, const Array& reference, const Probe& probe, double far) {
  for (std::size_t i = 0; i < images.size(); ++i) {
    const double moved = magnitude(images.data()[i] - reference.data()[i]);
    if (std::isfinite(reference.data()[i]) && moved > far * probe.units[i % probe.size])
      return false;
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

Model stepping_model(const SympNet& net, const CheckOptions& options) {
  // A step of 1 would hide an h that is missing from a formula.
  const double h = options.step.value_or(options.perturbation.value_or(0) > 0 ? 0.7 : 1);
  if (!std::isfinite(h)) fail("the step is {}, but must be finite", h);
  return {net, Sampling::variable_step, h};
}

Model perturbed(const Model& model, const CheckOptions& options, const Probe& probe) {
  const double deviation = options.perturbation.value_or(0);
  if (!(deviation >= 0 && std::isfinite(deviation))) {
    fail("the perturbation is {}, but must be finite and not negative", deviation);
  }
  if (deviation == 0 || model.parameters().size() == 0) return model;
  const bool local = model.dynamics.coordinates != Coordinates::canonical || is_implicit(model.net);
  const int most_halvings = local ? 40 : 5;
  Plan<double> plan = compile_images(model, probe);
  const auto images = [&](const Model& at) {
    plan.set(0, make_array({at.parameters().size()}, at.parameters().values()));
    plan.run();
    return plan.get(0);
  };
  const Array before = images(model);
  for (int halvings = 0;; ++halvings) {
    Model result = model;
    Random random(options.seed, 1);
    for (double& value : result.parameters().values()) {
      value += std::ldexp(deviation, -halvings) * random.normal();
    }
    if (halvings == most_halvings || stays_near(images(result), before, probe, local ? 0.1 : 1e3)) {
      return result;
    }
  }
}

}  // namespace sympnet::detail
