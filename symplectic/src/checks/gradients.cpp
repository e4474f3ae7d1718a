#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>

#include "checks/perturbation.hpp"
#include "model/maps.hpp"

namespace sympnet {
namespace {

using detail::magnitude;
using detail::Probe;

/// A map of a state and of further arguments, all in one vector.
struct GradientSubject {
  std::string module, type;
  TapeMap map;
  std::vector<double> arguments;
  std::vector<std::string> argument_names;
  std::string direction;  // For the message.
};

/// Compares the derivatives at `states`, and returns their images.
std::vector<Array> compare_gradients(const Probe& probe, const GradientSubject& subject,
                                     std::vector<Array> states, GradientReport& report) {
  const double tolerance = probe.tolerance.value_or(detail::difference_tolerance);
  std::vector<double> units = probe.units;
  const std::size_t extra = subject.arguments.size();
  units.resize(probe.size + extra, 1);
  const detail::SmoothMap exact = detail::recorded_map(subject.map, probe.size, extra);
  const detail::SmoothMap differenced = detail::differenced_map(exact.value, units, extra);
  for (std::size_t n = 0; n < states.size(); ++n) {
    Array at = zeros({units.size()});
    std::ranges::copy(subject.arguments, std::copy_n(states[n].data(), probe.size, at.data()));
    states[n] = exact.value(at);
    const Array tape = exact.jacobian(at, 0);
    const auto error = [&](std::size_t k, double difference) {
      const std::size_t i = k / units.size(), j = k % units.size();
      const double terms = (units[i] + std::abs(states[n](i))) / units[j] + std::abs(tape(i, j));
      return std::isfinite(terms) ? magnitude((tape(i, j) - difference) / terms) : INFINITY;
    };
    Array closest;
    std::size_t worst = 0;
    for (const double step : detail::difference_steps) {
      const Array differences = differenced.jacobian(at, step);
      if (step == detail::difference_steps[0]) closest = differences;
      worst = 0;
      for (std::size_t k = 0; k < tape.size(); ++k) {
        double& kept = closest.data()[k];
        if (error(k, differences.data()[k]) < error(k, kept)) kept = differences.data()[k];
        if (error(k, kept) > error(worst, closest.data()[worst])) worst = k;
      }
      if (error(worst, closest.data()[worst]) <= tolerance) break;
    }
    const double largest = error(worst, closest.data()[worst]);
    report.worst_error = std::max(report.worst_error, largest);
    if (largest <= tolerance || report.fault) continue;
    const std::size_t i = worst / units.size(), j = worst % units.size();
    report.passed = false;
    Fault& fault = report.fault.emplace(probe.fault(
        subject.module, subject.type, n,
        fmt::format("has a wrong gradient{}: ∂{}/∂{} is {:.8g} on the tape but {:.8g} by finite "
                    "differences",
                    subject.direction, probe.entry_name(i),
                    j < probe.size ? probe.entry_name(j) : subject.argument_names[j - probe.size],
                    tape(i, j), closest(i, j))));
    fault.row = i;
    fault.column = j;
    fault.value = tape(i, j) - closest(i, j);
  }
  return states;
}

GradientSubject gradient_subject(const detail::Application& applied, bool undo) {
  const Parameters parameters = applied.parameters();
  GradientSubject subject{applied.name, applied.type, {}, {applied.h}, {"h"}};
  subject.arguments.insert(subject.arguments.end(), applied.values.begin(), applied.values.end());
  for (const Parameters::Entry& entry : parameters.entries()) {
    for (std::size_t k = 0; k < element_count(entry.shape); ++k) {
      subject.argument_names.push_back(fmt::format("{}[{}]", entry.name, k));
    }
  }
  if (applied.inverted != undo) subject.direction = " in its inverse";
  subject.map = [&applied, parameters, undo](const Var& all) {
    const std::size_t size = 2 * applied.module->d();
    const Weights w(parameters.size() == 0 ? Var() : slice(all, size + 1, all.size()), parameters);
    return applied.record(w, slice(all, 0, size), all[size], undo);
  };
  return subject;
}

}  // namespace

GradientReport check_gradients(const SympNet& net, const CheckOptions& options) {
  const Model given = detail::stepping_model(net, options);
  const Probe probe(given, options, given.step);
  const Model checked = detail::perturbed(given, options, probe);
  GradientReport report;
  std::vector<Array> states = probe.points;
  for (const detail::Application& applied : detail::applications(checked.net, checked.step)) {
    states = compare_gradients(probe, gradient_subject(applied, false), states, report);
    if (applied.module->has_inverse())
      compare_gradients(probe, gradient_subject(applied, true), states, report);
  }
  return report;
}

GradientReport check_gradients(const SymplecticModule& module, const CheckOptions& options) {
  return check_gradients(detail::lone_net(module, options.seed), detail::perturbing(options));
}

GradientReport check_gradients(const TapeMap& map, std::size_t d, const CheckOptions& options) {
  const Probe probe(d, options);
  GradientReport report;
  compare_gradients(probe, {.map = map}, probe.points, report);
  return report;
}

}  // namespace sympnet
