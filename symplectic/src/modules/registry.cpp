#include <sympnet/symplectic/modules/henon.hpp>
#include <sympnet/symplectic/modules/linear.hpp>
#include <sympnet/symplectic/modules/ridge.hpp>
#include <sympnet/symplectic/modules/wrappers.hpp>
#include <sympnet/symplectic/registry.hpp>

#include <sympnet/symplectic/detail/recorded_module.hpp>
#include <sympnet/symplectic/modules/hnn.hpp>
#include "modules/baselines.hpp"
#include "modules/chain.hpp"
#include "modules/field.hpp"
#include "modules/flow_wrappers.hpp"
#include "modules/generating.hpp"
#include "modules/gyroscopic.hpp"
#include "modules/mechanical.hpp"
#include "modules/pairs.hpp"
#include "modules/periodic.hpp"
#include "modules/polynomial.hpp"
#include "modules/registry.hpp"
#include "modules/rotational.hpp"
#include "modules/volume.hpp"

namespace sympnet {
namespace detail {

TypeRegistry<ModuleType>& module_registry() {
  static TypeRegistry<ModuleType> registry(
      "module type", {{"linear", module_type_of<LinearModule>()},
                      {"activation", module_type_of<ActivationModule>()},
                      {"gradient", module_type_of<GradientModule>()},
                      {"potential", module_type_of<MlpPotential>()},
                      {"polynomial-ridge", module_type_of<PolynomialRidge>()},
                      {"neural-ridge", module_type_of<NeuralRidge>()},
                      {"generalized-ridge", module_type_of<GeneralizedRidge>()},
                      {"henon", module_type_of<HenonModule>()},
                      {"hnn", module_type_of<HnnModule>()},
                      {"mlp", module_type_of<MlpModule>()},
                      {"neural-ode", module_type_of<NeuralOde>()},
                      {"sequence", module_type_of<Sequence>()},
                      {"inverse", module_type_of<Inverse>()},
                      {"time-symmetric", module_type_of<TimeSymmetric>()},
                      {"substeps", module_type_of<Substeps>()},
                      {"polynomial", module_type_of<PolynomialPotential>()},
                      {"generating", module_type_of<GeneratingFunction>()},
                      {"mechanical", module_type_of<MechanicalModule>()},
                      {"chain", module_type_of<ChainModule>()},
                      {"pairs", module_type_of<PairsModule>()},
                      {"field", module_type_of<FieldModule>()},
                      {"rotational", module_type_of<RotationalModule>()},
                      {"gyroscopic", module_type_of<GyroscopicModule>()},
                      {"volume", module_type_of<VolumeModule>()},
                      {"periodic", module_type_of<PeriodicShear>()},
                      {"composition", module_type_of<Composition>()},
                      {"conjugate", module_type_of<Conjugate>()}});
  return registry;
}

void add_module_type(const std::string& name, const ModuleType& type) {
  if (name.find('+') != std::string::npos)
    fail("'{}' cannot name a module type, since '+' joins types in --model", name);
  module_registry().add(name, type);
}

ModulePtr make_module_of(const ModuleType& type, const std::string& name,
                         const ModuleConfig& config) {
  try {
    return type.make(config);
  } catch (const std::out_of_range& missing) {
    fail("module type '{}': {}", name, missing.what());
  }
}

bool is_built_in(const SymplecticModule& module) {
  return std::ranges::any_of(module_registry().built_in(), [&](const auto& entry) {
    return entry.second.type == typeid(module);
  });
}

ModuleInfo info_of(const SymplecticModule& module) {
  if (const auto* recorded = dynamic_cast<const RecordedModule*>(&module)) return recorded->info();
  const std::string name = module_type(module);
  const bool built_in = is_built_in(module);
  if (!built_in && !module_registry().means_own(name)) return {};
  const ModuleType type = module_registry().get(name, built_in);
  return type.describe ? type.describe(module.config()) : ModuleInfo();
}

}  // namespace detail

ModulePtr make_module(const std::string& type, const ModuleConfig& config) {
  return detail::make_module_of(detail::module_registry().get(type), type, config);
}

std::string module_type(const SymplecticModule& module) {
  if (const auto* recorded = dynamic_cast<const detail::RecordedModule*>(&module))
    return recorded->type_name();
  const auto& registry = detail::module_registry();
  for (const auto& [name, type] : registry.built_in()) {
    if (type.type == typeid(module)) return name;
  }
  for (const std::string& name : registry.own_names()) {
    if (registry.get(name).type == typeid(module)) return name;
  }
  return {};
}

std::vector<std::string> module_types() { return detail::module_registry().names(); }

}  // namespace sympnet
