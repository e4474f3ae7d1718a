// Modules and Hamiltonians that are written in Python.

#include <mutex>
#include <numeric>
#include <set>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/flush_subnormals.hpp>
#include <sympnet/symplectic/detail/recorded_shear.hpp>
#include <sympnet/symplectic/integrate.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "binding.hpp"

namespace sympnet::python {
namespace {

using detail::is_separable;
using detail::Rehearsal;
using detail::Trace;

/// A trace, whether it is a potential or else a shear, the three ScalingNeeds in their order, and
/// the settings that it has read.
using Definition = std::tuple<Trace, bool, bool, bool, bool, std::vector<std::string>>;

/// Any of the engine's threads may call this.
Definition ask_python(const std::string& name, const ModuleConfig& config) {
  const detail::FlushSubnormals usual_mode(false);
  const nb::gil_scoped_acquire locked;
  const nb::object define = nb::module_::import_("sympnet._modules").attr("define");
  return nb::cast<Definition>(
      define(name, config.d, to_string(config.side), config.width, config.sublayers, config.degree,
             config.activation, config.spread, std::map<std::string, double>(config.settings)));
}

/// Registers a type whose modules Python describes. Doing so again changes nothing.
void add_recorded_type(const std::string& name) {
  static std::mutex mutex;
  static std::set<std::string> added;
  const std::lock_guard lock(mutex);
  if (added.contains(name)) return;
  const auto make = [name](const ModuleConfig& config) -> ModulePtr {
    auto [trace, potential, uniform, keep_origin, bounded, read] = ask_python(name, config);
    for (const std::string& setting : read)
      config.settings.get(setting, 0);  // For a SettingsWatch.
    return std::make_shared<const detail::RecordedShear>(
        config, name,
        std::make_shared<const detail::RecordedFormula>(
            detail::RecordedFormula{std::move(trace), potential, {uniform, keep_origin, bounded}}));
  };
  detail::add_module_type(name, {typeid(detail::RecordedShear), make});
  added.insert(name);
}

Array integrate_trace(const Trace& hamiltonian, std::size_t d, const Array& starts, double step,
                      std::size_t steps, int order, std::size_t substeps, const StopFlag& stop) {
  const System system{d,
                      [&](const Var& p, const Var& q) {
                        return detail::replay(hamiltonian, {p, q}, nullptr);
                      },
                      is_separable(hamiltonian)};
  return integrate(system, starts, step, steps, {order, substeps, &stop});
}

Array integrate_named(const std::string& name, const Array& starts, double step, std::size_t steps,
                      int order, std::size_t substeps, const StopFlag& stop) {
  return integrate(find_system(name), starts, step, steps, {order, substeps, &stop});
}

}  // namespace

void bind_recording(nb::module_& core) {
  nb::class_<Rehearsal>(core, "Rehearsal").def(nb::init<>()).def("add", &Rehearsal::add);
  core.attr("most_parameters") = limits::parameters;
  core.def("add_module_type", add_recorded_type);
  core.def("is_separable", is_separable);
  core.def("integrate_trace", integrate_trace, WithoutGil());
  core.def("integrate_named", integrate_named, WithoutGil());
}

}  // namespace sympnet::python
