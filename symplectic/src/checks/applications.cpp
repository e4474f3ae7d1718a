#include "checks/applications.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/registry.hpp>

namespace sympnet::detail {
namespace {

void add_applications(const std::vector<ModulePtr>& modules, const std::string& prefix,
                      std::span<const double> values, double h, bool inverted,
                      std::vector<Application>& result) {
  for (std::size_t turn = 0; turn < modules.size(); ++turn) {
    const std::size_t i = inverted ? modules.size() - 1 - turn : turn;
    const SymplecticModule& module = *modules[i];
    const std::size_t count = module.parameter_count();
    const std::span<const double> own = inverted ? values.last(count) : values.first(count);
    values = inverted ? values.first(values.size() - count) : values.subspan(count);
    const std::string name = prefix + std::to_string(i), type = module_type(module);
    const auto add_parts = [&](double step, bool backward) {
      add_applications(module.config().parts, name + '.', own, step, backward, result);
    };
    if (type == "sequence" || type == "inverse") {
      add_parts(h, inverted != (type == "inverse"));
    } else if (type == "time-symmetric") {
      const double half = inverted ? -h / 2 : h / 2;
      add_parts(half, false);
      add_parts(-half, true);
    } else if (type == "substeps") {
      const std::size_t parts = module.config().sublayers;
      for (std::size_t k = 0; k < parts; ++k) add_parts(h / static_cast<double>(parts), inverted);
    } else {
      result.push_back({name, type.empty() ? "unregistered" : type, &module, own, h, inverted});
    }
  }
}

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

Parameters Application::parameters() const {
  Parameters result;
  for (const ParameterSpec& spec : module->parameter_specs()) {
    const std::span<const double> own = values.subspan(result.size(), element_count(spec.shape));
    result.add(spec.name, make_array(spec.shape, own));
  }
  return result;
}

State Application::record(const Weights& w, const State& x, const Var& step, bool undo) const {
  return inverted != undo ? module->inverse(w, x, step) : module->forward(w, x, step);
}

std::vector<Application> applications(const SympNet& net, double h) {
  std::vector<Application> result;
  add_applications(net.modules(), "", net.parameters().values(), h, false, result);
  return result;
}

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
