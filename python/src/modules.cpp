// Modules and activations that are written in Python.

#include <mutex>
#include <sympnet/autodiff/detail/flush_subnormals.hpp>
#include <sympnet/symplectic/detail/recorded_activation.hpp>
#include <sympnet/symplectic/detail/recorded_module.hpp>
#include <sympnet/symplectic/registry.hpp>

#include "binding.hpp"

namespace sympnet::python {
namespace {

using detail::RecordedFormula;

/// Any of the engine's threads may call this.
RecordedFormula ask_python(const std::string& name, const ModuleConfig& config) {
  const detail::FlushSubnormals usual_mode(false);
  const nb::gil_scoped_acquire locked;
  const nb::object found =
      nb::module_::import_("sympnet._modules")
          .attr("define")(name, config.d, to_string(config.side), config.width, config.sublayers,
                          config.degree, config.depth, config.activation, config.spread,
                          std::map<std::string, double>(config.settings), config.settings.arrays);
  const auto field = [&]<class T>(const char* key, T& value) {
    value = nb::cast<T>(found.attr(key));
  };
  RecordedFormula formula;
  field("kind", formula.kind);
  field("trace", formula.trace);
  field("inverse", formula.inverse);
  field("uniform_scaling", formula.needs.uniform);
  field("keep_origin", formula.needs.keep_origin);
  field("bounded", formula.needs.bounded);
  field("roles", formula.roles);
  formula.preserves = parse_structure(nb::cast<std::string>(found.attr("preserves")));
  for (const std::string& setting :
       nb::cast<std::vector<std::string>>(found.attr("settings_read"))) {
    // For a SettingsWatch.
    config.settings.contains(setting) ? void(config.settings.at(setting))
                                      : void(config.settings.array(setting));
  }
  return formula;
}

/// Registers a type whose modules Python describes, or tells anew what its class says of itself.
void add_recorded_type(const std::string& name, const std::string& preserves, bool whole_net) {
  static std::mutex mutex;
  static std::map<std::string, ModuleInfo> infos;
  const ModuleInfo info{
      .preserves = parse_structure(preserves), .whole_net = whole_net, .reads_any = true};
  const auto make = [name](const ModuleConfig& config) {
    return detail::make_recorded_module(
        config, name, std::make_shared<const RecordedFormula>(ask_python(name, config)));
  };
  const auto describe = [name](const ModuleConfig&) {
    const std::lock_guard lock(mutex);
    return infos.at(name);
  };
  const std::lock_guard lock(mutex);
  if (!infos.contains(name))
    detail::add_module_type(name, {typeid(detail::RecordedModule), make, describe});
  infos[name] = info;
}

}  // namespace

void bind_modules(nb::module_& core) {
  nb::enum_<RecordedFormula::Kind>(core, "FormulaKind")
      .value("shear", RecordedFormula::Kind::shear)
      .value("potential", RecordedFormula::Kind::potential)
      .value("map", RecordedFormula::Kind::map);
  nb::enum_<Role>(core, "Role")
      .value("inner", Role::inner)
      .value("bias", Role::bias)
      .value("output", Role::output);
  core.def("add_module_type", add_recorded_type);
  core.def("add_activation", detail::add_recorded_activation);
}

}  // namespace sympnet::python
