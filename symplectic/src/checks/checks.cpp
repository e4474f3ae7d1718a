#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>

#include "checks/compare_forms.hpp"
#include "checks/perturbation.hpp"
#include "model/stepper.hpp"

namespace sympnet {
namespace {

using detail::Probe;
using detail::SmoothMap;

CheckReport concluded(CheckReport report) {
  report.passed = !report.symplectic_fault && !report.inverse_fault;
  for (const std::optional<Fault>& fault : {report.symplectic_fault, report.inverse_fault}) {
    if (fault) report.message += (report.message.empty() ? "" : "\n") + fault->message;
  }
  return report;
}

CheckReport check_whole(const Probe& probe, const SmoothMap& map, const SmoothMap& inverse) {
  ModuleCheck whole;
  std::vector<Array> states = probe.points;
  detail::compare_forms(probe, map, inverse, states, whole);
  return {std::move(whole), states.size()};
}

/// Checks each module at the states that reach it, and puts the first faults into `first`.
std::vector<ModuleCheck> check_each_module(const Probe& probe, const SympNet& net, double h,
                                           CheckResult& first) {
  std::vector<ModuleCheck> modules;
  std::map<std::string, std::size_t> rows;  // A wrapper may apply its parts several times.
  std::vector<Array> states = probe.points;
  for (const detail::Application& applied : detail::applications(net, h)) {
    const auto [row, is_new] = rows.emplace(applied.name, modules.size());
    if (is_new) modules.push_back({{}, applied.name, applied.type});
    const auto map = [&](bool undo) {
      return detail::recorded_map(
          [&](const Var& x) {
            return applied.record(Weights(x.tape(), applied.parameters()), x,
                                  x.tape().constant(applied.h), undo);
          },
          probe.size);
    };
    ModuleCheck& result = modules[row->second];
    detail::compare_forms(probe, map(false), map(true), states, result);
    if (!first.symplectic_fault) first.symplectic_fault = result.symplectic_fault;
    if (!first.inverse_fault) first.inverse_fault = result.inverse_fault;
  }
  return modules;
}

// The modules decide. In their product, a large J could hide a wrong one, and could magnify the
// rounding of right ones without bound.
CheckReport check_sympnet(const Probe& probe, const SympNet& given, double h,
                          const CheckOptions& options) {
  const SympNet net = detail::perturbed(given, options, probe, h);
  const auto map = [&](auto direction) {
    return detail::recorded_map(
        [&](const Var& x) {
          return (net.*direction)(Weights(x.tape(), net.parameters()), x, x.tape().constant(h));
        },
        probe.size);
  };
  CheckReport report = check_whole(probe, map(&SympNet::forward), map(&SympNet::inverse));
  CheckResult first;
  report.modules = check_each_module(probe, net, h, first);
  // A net may keep the user's M although its modules, one by one, do not.
  const bool whole_decides = options.structure && !report.symplectic_fault;
  if (!whole_decides && (first.symplectic_fault || std::isfinite(report.symplectic_residual))) {
    report.symplectic_fault = first.symplectic_fault;
  }
  if (first.inverse_fault || std::isfinite(report.inverse_error)) {
    report.inverse_fault = first.inverse_fault;
  }
  return concluded(std::move(report));
}

CheckReport check_integrator(const Probe& probe, const Model& model, double step) {
  const Model unscaled{.net = model.net, .scaling = {.time = model.scaling.time}};
  const auto map = [&](bool backward) {
    const std::shared_ptr<detail::Stepper> stepper =
        detail::make_stepper(unscaled, 1, {step, backward});
    return detail::differenced_map(
        [stepper](Array x) {
          stepper->set(x.data(), x.size());
          stepper->advance();
          stepper->get(x.data(), x.size());
          return x;
        },
        probe.units);
  };
  return concluded(check_whole(probe, map(false), map(true)));
}

}  // namespace

CheckReport check_model(const Model& model, const CheckOptions& options) {
  validate(model);
  if (options.step) detail::require_step(model, *options.step);
  const double step = options.step.value_or(model.step);
  const Probe probe(model.d(), options, model.scaling, model.sample_states);
  const auto* net = std::get_if<SympNet>(&model.net);
  if (net == nullptr) return check_integrator(probe, model, step);
  const double h = detail::takes_any_step(model) ? step / model.scaling.time : 1;
  return check_sympnet(probe, *net, h, options);
}

CheckReport check_net(const SympNet& net, const CheckOptions& options) {
  return check_sympnet(Probe(net.d(), options), net, detail::net_step(options), options);
}

CheckReport check_module(const SymplecticModule& module, const CheckOptions& options) {
  return check_net(detail::lone_net(module, options.seed), detail::perturbing(options));
}

CheckReport check_map(const TapeMap& map, std::size_t d, const CheckOptions& options,
                      const TapeMap& inverse) {
  const Probe probe(d, options);
  return concluded(check_whole(probe, detail::recorded_map(map, probe.size),
                               inverse ? detail::recorded_map(inverse, probe.size) : SmoothMap()));
}

CheckReport check_map(const ArrayMap& map, std::size_t d, const CheckOptions& options,
                      const ArrayMap& inverse) {
  const Probe probe(d, options);
  return concluded(
      check_whole(probe, detail::differenced_map(map, probe.units),
                  inverse ? detail::differenced_map(inverse, probe.units) : SmoothMap()));
}

}  // namespace sympnet
