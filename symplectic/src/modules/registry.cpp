#include <sympnet/nn/detail/registry.hpp>
#include <sympnet/symplectic/modules/henon.hpp>
#include <sympnet/symplectic/modules/linear.hpp>
#include <sympnet/symplectic/modules/ridge.hpp>
#include <sympnet/symplectic/modules/wrappers.hpp>
#include <sympnet/symplectic/registry.hpp>

namespace sympnet {
namespace {

detail::Registry<detail::ModuleType>& module_registry() {
  using detail::module_type_of;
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
                      {"substeps", module_type_of<Substeps>()}});
  return registry;
}

}  // namespace

void detail::add_module_type(const std::string& name, const ModuleType& type) {
  if (name == "la" || name == "g" || name == "hnn" || name.find('+') != std::string::npos) {
    fail("'{}' cannot name a module type: la, g, hnn and '+' have a meaning in --model", name);
  }
  module_registry().add(name, type);
}

ModulePtr make_module(const std::string& type, const ModuleConfig& config) {
  return module_registry().get(type).make(config);
}

std::string module_type(const SymplecticModule& module) {
  for (const std::string& name : module_types()) {
    if (module_registry().get(name).type == typeid(module)) return name;
  }
  return {};
}

std::vector<std::string> module_types() { return module_registry().names(); }

}  // namespace sympnet
