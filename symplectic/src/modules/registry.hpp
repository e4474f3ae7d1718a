#pragma once

#include <sympnet/symplectic/registry.hpp>

#include "type_registry.hpp"

namespace sympnet::detail {

TypeRegistry<ModuleType>& module_registry();

/// A module of that type. A setting that is missing is an Error that names `name`.
ModulePtr make_module_of(const ModuleType& type, const std::string& name,
                         const ModuleConfig& config);

bool is_built_in(const SymplecticModule& module);

/// What its type says, or else the defaults.
ModuleInfo info_of(const SymplecticModule& module);

}  // namespace sympnet::detail
