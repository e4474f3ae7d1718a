#pragma once

#include <sympnet/symplectic/detail/json.hpp>

namespace sympnet::detail {

/// Turns a model file of version 1 or 2 into one of today. It is defined in legacy/.
void upgrade_model_file(Json& file);

}  // namespace sympnet::detail
