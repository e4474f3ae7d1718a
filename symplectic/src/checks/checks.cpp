#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/linalg.hpp>

#include "checks/compare_forms.hpp"
#include "checks/dissipation.hpp"
#include "checks/each_module.hpp"
#include "checks/perturbation.hpp"
#include "checks/reduced.hpp"
#include "model/stepper.hpp"
#include "modules/registry.hpp"

namespace sympnet {
namespace {

using detail::Claim;
using detail::Probe;
using detail::SmoothMap;

/// The claim at each point of a probe.
using Claims = std::function<Claim(std::size_t n)>;

/// A symplectic fault stays in the report where it does not count, for a caller who asks for it.
CheckReport concluded(CheckReport report, Structure demanded) {
  if (demanded != Structure::symplectic)
    report.structure = demanded == Structure::volume ? "volume" : "none";
  for (const std::optional<Fault>& fault :
       {demanded == Structure::symplectic ? report.symplectic_fault : std::nullopt,
        report.volume_fault, report.inverse_fault, report.periodic_fault, report.symmetry_fault}) {
    if (fault) report.message += (report.message.empty() ? "" : "\n") + fault->message;
  }
  report.passed = report.message.empty();
  return report;
}

detail::Blame blaming_whole(const Probe& probe, std::size_t n) {
  return [&probe, n](const std::string& what) { return probe.fault("", "", n, what); };
}

CheckReport check_whole(const Probe& probe, const Claims& claims) {
  const detail::SerialBlas serial;
  CheckReport report{{}, probe.points.size()};
  for (std::size_t n = 0; n < report.points; ++n) {
    detail::compare_forms(probe, claims(n), probe.points[n], blaming_whole(probe, n), report);
  }
  return report;
}

CheckReport check_opaque(const Probe& probe, const SmoothMap& map, const SmoothMap& inverse) {
  return concluded(check_whole(probe,
                               [&](std::size_t) {
                                 return Claim{map, inverse};
                               }),
                   probe.demanded);
}

bool is_charted(const Dynamics& dynamics) {
  return dynamics.coordinates != Coordinates::canonical && !dynamics.volume;
}

/// What a whole step claims. A given M takes the place of its friction and its chart.
Claims claims_of(const detail::StepMap& step, const Probe& probe) {
  const Model& model = step.model();
  using Part = std::function<Var(const Weights& w, const Var& x, const Var& control)>;
  const auto family = [&](const Part& part) {
    return detail::recorded_family(
        [&](const Var& x, const Var& control) {
          return part(Weights(x.tape(), model.parameters()), x, control);
        },
        probe.size, step.control_size());
  };
  // A bare net goes through its wrappers' own code, which a StepMap opens.
  const auto direction = [&](bool backward) {
    return family([&](const Weights& w, const Var& x, const Var& control) {
      if (detail::has_frame(model)) return step.step(w, x, control, backward);
      const auto& net = model.net;
      const Var h = detail::takes_any_step(model) ? control[0] : Var();
      return backward ? net.inverse(w, x, h) : net.forward(w, x, h);
    });
  };
  detail::MapFamily factor, chart, inverse_chart;
  if (model.dynamics.damping && !probe.given_structure) {
    factor = family([&](const Weights& w, const Var&, const Var& control) {
      return exp(-step.friction_rate(w, control) * slice(control, 0, 1));
    });
  }
  if (is_charted(model.dynamics) && !probe.given_structure) {
    chart = family(std::bind_front(&detail::StepMap::chart, &step));
    inverse_chart = family(std::bind_front(&detail::StepMap::inverse_chart, &step));
  }
  return [=, &probe, forward = direction(false),
          backward = detail::has_inverse(model.net) ? direction(true)
                                                    : detail::MapFamily()](std::size_t n) {
    const Array& control = probe.controls[n];
    return Claim{forward(control), backward ? backward(control) : SmoothMap(),
                 factor ? factor(control).value(probe.points[n])(0) : 1,
                 chart ? chart(control) : SmoothMap(),
                 chart ? inverse_chart(control) : SmoothMap()};
  };
}

/// Those that all modules name. Friction and inputs may break them, and so may a chart that does
/// not treat the coordinates of a body alike.
std::vector<Symmetry> claimed_symmetries(const Model& model) {
  const std::vector<detail::Application> uses = detail::applications(model.net, 1);
  if (uses.empty() || model.dynamics.damping || !model.dynamics.inputs.empty() ||
      !detail::Chart(model).keeps_symmetries)
    return {};
  std::vector<Symmetry> common = uses[0].module->symmetries();
  for (const detail::Application& use : uses) {
    const std::vector<Symmetry> own = use.module->symmetries();
    std::erase_if(common, [&](const Symmetry& g) {
      return std::ranges::count(own, g.name, &Symmetry::name) == 0;
    });
  }
  return common;
}

// The modules decide. In their product, a large J could hide a wrong one, and could magnify the
// rounding of right ones without bound. Friction and a chart show only in the whole step, so there
// the whole must hold too, to half the digits.
CheckReport check_structure(const Probe& probe, const detail::StepMap& step,
                            const CheckOptions& options) {
  const Model& given = step.model();
  const Dynamics& dynamics = given.dynamics;
  const bool charted = is_charted(dynamics);
  const bool whole_counts = charted || dynamics.damping || !dynamics.inputs.empty();
  detail::ModuleChecks modules = detail::check_each_module(probe, step);

  Probe whole = probe;
  if (whole_counts && !options.structure) {
    const double tolerance = options.tolerance.value_or(detail::tape_tolerance);
    whole.tolerance = std::max(tolerance, std::sqrt(tolerance));
  }
  const Claims claims = claims_of(step, probe);
  CheckReport report = check_whole(whole, claims);
  for (std::size_t n = 0; n < report.points; ++n) {
    detail::compare_turns(probe, claims(n).map, dynamics.angles, probe.points[n],
                          blaming_whole(probe, n), report);
  }
  for (const Symmetry& symmetry : claimed_symmetries(given)) {
    report.symmetries.push_back(symmetry.name);
    for (std::size_t n = 0; n < report.points; ++n) {
      detail::compare_symmetry(probe, claims(n).map, symmetry, probe.points[n],
                               blaming_whole(probe, n), report);
    }
  }
  if (!options.structure) {
    report.structure =
        std::string(dynamics.damping ? "conformally " : "") + (charted ? "Poisson" : "symplectic");
    if (!detail::reversed_pairs(given).empty()) report.structure += ", with a reversed pair";
  }
  report.modules = std::move(modules.rows);

  const auto settle = [&](std::optional<Fault>& fault, const std::optional<Fault>& of_module,
                          double error) {
    if (of_module || (!whole_counts && std::isfinite(error))) fault = of_module;
  };
  // A net may keep the user's M although its modules, one by one, do not.
  if (!options.structure || report.symplectic_fault) {
    settle(report.symplectic_fault, modules.symplectic_fault, report.symplectic_residual);
  }
  settle(report.inverse_fault, modules.inverse_fault, report.inverse_error);
  for (const ModuleCheck& row : report.modules) {
    if (charted) report.volume_error = std::max(report.volume_error, row.volume_error);
  }
  settle(report.volume_fault, modules.volume_fault, report.volume_error.value_or(0));
  if (!detail::has_inverse(given.net)) report.inverse_error = NAN;
  return concluded(std::move(report), probe.demanded);
}

// A law of friction keeps no form. Such a model claims a core that does, and that loses energy.
CheckReport check_sympnet(const Model& given, double h, const CheckOptions& options) {
  const detail::SerialBlas serial;
  const Probe probe(given, options, h);
  const detail::StepMap step(detail::perturbed(given, options, probe));
  const bool dissipative = detail::has_friction_law(given) && !options.structure;
  CheckReport report =
      dissipative
          ? check_structure(probe, detail::StepMap(detail::without_friction(step.model())), options)
          : check_structure(probe, step, options);
  if (given.dynamics.damping) detail::check_dissipation(probe, step, report);
  if (!dissipative) return report;
  report.structure = "dissipative, around a core that is " + report.structure;
  if (report.energy_fault) {
    report.passed = false;
    report.message += (report.message.empty() ? "" : "\n") + report.energy_fault->message;
  }
  return report;
}

}  // namespace

CheckReport check_model(const Model& model, const CheckOptions& options) {
  validate(model);
  if (model.reduction) return detail::check_reduced(model, options);
  if (options.step) detail::require_step(model, *options.step);
  const double step =
      detail::takes_any_step(model) ? options.step.value_or(model.step) : model.step;
  CheckOptions demanding = options;
  if (!options.preserves && !options.structure)
    demanding.preserves =
        std::max(detail::claimed_structure(model.net),
                 model.dynamics.volume ? Structure::volume : Structure::symplectic);
  return check_sympnet(model, step / static_cast<double>(detail::step_parts(model, step)),
                       demanding);
}

CheckReport check_net(const SympNet& net, const CheckOptions& options) {
  const Model model = detail::stepping_model(net, options);
  return check_sympnet(model, model.step, options);
}

CheckReport check_module(const SymplecticModule& module, const CheckOptions& options) {
  return check_net(detail::lone_net(module, options.seed), detail::perturbing(options));
}

CheckReport check_map(const TapeMap& map, std::size_t d, const CheckOptions& options,
                      const TapeMap& inverse) {
  const Probe probe(d, options);
  return check_opaque(probe, detail::recorded_map(map, probe.size),
                      inverse ? detail::recorded_map(inverse, probe.size) : SmoothMap());
}

CheckReport check_map(const ArrayMap& map, std::size_t d, const CheckOptions& options,
                      const ArrayMap& inverse) {
  const Probe probe(d, options);
  return check_opaque(probe, detail::differenced_map(map, probe.units),
                      inverse ? detail::differenced_map(inverse, probe.units) : SmoothMap());
}

CheckReport check_jacobian(const ArrayMap& jacobian, std::size_t d, const CheckOptions& options) {
  if (!jacobian) detail::fail("the Jacobian to check is empty");
  Probe probe(d, options);
  probe.tolerance = options.tolerance.value_or(detail::tape_tolerance);
  const auto checked = [&](const Array& x, double) {
    Array matrix = jacobian(x);
    if (shape_of(matrix) != Shape{probe.size, probe.size}) {
      detail::fail("the Jacobian must have shape ({0}, {0}), not {1}", probe.size,
                   to_string(shape_of(matrix)));
    }
    return matrix;
  };
  return check_opaque(probe, {[](const Array& x) { return x; }, checked}, {});
}

}  // namespace sympnet
