#pragma once

#include <sympnet/symplectic/family.hpp>

#include "type_registry.hpp"

namespace sympnet::detail {

TypeRegistry<std::shared_ptr<const Family>>& family_registry();

}  // namespace sympnet::detail
