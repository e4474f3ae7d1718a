#pragma once

#include <sympnet/symplectic/module.hpp>
#include <typeindex>

namespace sympnet {

namespace detail {

struct ModuleType {
  std::type_index type;
  std::function<ModulePtr(const ModuleConfig&)> make;
  std::function<ModuleInfo(const ModuleConfig&)> describe;  ///< Empty if the type does not.
};

template <class M>
ModuleType module_type_of() {
  ModuleType result{typeid(M), [](const ModuleConfig& config) -> ModulePtr {
                      return std::make_shared<const M>(config);
                    }};
  if constexpr (requires { M::info(); }) {
    result.describe = [](const ModuleConfig&) { return M::info(); };
  } else if constexpr (requires(const ModuleConfig& asked) { M::info(asked); }) {
    result.describe = [](const ModuleConfig& asked) { return M::info(asked); };
  }
  return result;
}

void add_module_type(const std::string& name, const ModuleType& type);

}  // namespace detail

/// Makes M, which is constructed from a ModuleConfig, known to model files and to --model. The name
/// hides a built-in type of that name. Returns true, so that it can initialise a global.
template <class M>
bool register_module(const std::string& name) {
  detail::add_module_type(name, detail::module_type_of<M>());
  return true;
}

ModulePtr make_module(const std::string& type, const ModuleConfig& config);

/// The name that the type of `module` is registered by, or an empty string.
std::string module_type(const SymplecticModule& module);
std::vector<std::string> module_types();

}  // namespace sympnet
