#include <sympnet/nn/detail/registry.hpp>
#include <sympnet/symplectic/modules/henon.hpp>
#include <sympnet/symplectic/modules/linear.hpp>
#include <sympnet/symplectic/modules/ridge.hpp>
#include <sympnet/symplectic/modules/wrappers.hpp>
#include <sympnet/symplectic/registry.hpp>

#include <sympnet/symplectic/detail/type_names.hpp>
#include "modules/chain.hpp"
#include "modules/flow_wrappers.hpp"
#include "modules/generating.hpp"
#include "modules/mechanical.hpp"
#include "modules/pairs.hpp"
#include "modules/periodic.hpp"
#include "modules/polynomial.hpp"

namespace sympnet {
namespace {

detail::Registry<detail::ModuleType>& module_registry() {
  using namespace detail;
  static detail::Registry<detail::ModuleType> registry(
      "module type", {{"linear", module_type_of<LinearModule>()},
                      {"activation", module_type_of<ActivationModule>()},
                      {"gradient", module_type_of<GradientModule>()},
                      {"potential", module_type_of<MlpPotential>()},
                      {"polynomial-ridge", module_type_of<PolynomialRidge>()},
                      {"neural-ridge", module_type_of<NeuralRidge>()},
                      {"generalized-ridge", module_type_of<GeneralizedRidge>()},
                      {"henon", module_type_of<HenonModule>()},
                      {"sequence", module_type_of<Sequence>()},
                      {"inverse", module_type_of<Inverse>()},
                      {"time-symmetric", module_type_of<TimeSymmetric>()},
                      {"substeps", module_type_of<Substeps>()},
                      {reserved_name("polynomial"), module_type_of<PolynomialPotential>()},
                      {reserved_name("generating"), module_type_of<GeneratingFunction>()},
                      {reserved_name("mechanical"), module_type_of<MechanicalModule>()},
                      {reserved_name("chain"), module_type_of<ChainModule>()},
                      {reserved_name("pairs"), module_type_of<PairsModule>()},
                      {reserved_name("periodic"), module_type_of<PeriodicShear>()},
                      {reserved_name("composition"), module_type_of<Composition>()},
                      {reserved_name("conjugate"), module_type_of<Conjugate>()}});
  return registry;
}

}  // namespace

void detail::add_module_type(const std::string& name, const ModuleType& type) {
  if (name == "la" || name == "g" || name == "hnn" || name.find('+') != std::string::npos) {
    fail("'{}' cannot name a module type: la, g, hnn and '+' have a meaning in --model", name);
  }
  module_registry().add(name, type);
}

bool detail::is_built_in_type(const std::string& type) {
  return module_registry().is_built_in(type);
}

std::string detail::stored_name(const std::string& type) {
  const bool ours =
      !module_registry().contains(type) && module_registry().contains(reserved_name(type));
  return ours ? reserved_name(type) : type;
}

std::string detail::spoken_name(const std::string& type) {
  const std::string plain = is_reserved(type) ? type.substr(reserved_name("").size()) : type;
  return stored_name(plain) == type ? plain : type;
}

ModulePtr detail::make_stored_module(const std::string& type, const ModuleConfig& config) {
  if (stored_name(type) != type) {
    fail("its type '{}' is one that a program registered, and not the built-in one of that name",
         type);
  }
  if (!module_registry().contains(type)) {
    fail(
        "unknown module type '{}'; choose from {}. A type of your own is known only to a program "
        "that registers it, or in Python once its class is defined",
        type, fmt::join(module_types(), ", "));
  }
  try {
    return module_registry().get(type).make(config);
  } catch (const std::out_of_range& missing) {
    fail("module type '{}': {}", spoken_name(type), missing.what());
  }
}

ModulePtr make_module(const std::string& type, const ModuleConfig& config) {
  return detail::make_stored_module(detail::stored_name(type), config);
}

std::string module_type(const SymplecticModule& module) {
  if (const auto* named = dynamic_cast<const detail::NamesItsType*>(&module)) {
    return named->type_name();
  }
  for (const std::string& name : module_registry().names()) {
    if (module_registry().get(name).type == typeid(module)) return name;
  }
  return {};
}

std::vector<std::string> module_types() {
  std::vector<std::string> names = module_registry().names();
  std::ranges::transform(names, names.begin(), detail::spoken_name);
  std::ranges::sort(names);
  return names;
}

}  // namespace sympnet
