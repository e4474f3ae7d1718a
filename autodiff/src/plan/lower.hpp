#pragma once

#include "program/builder.hpp"

namespace sympnet::detail {

/// Lowers and fuses the computation of `outputs` from the leaves `inputs`.
Program lower(const std::vector<Var>& inputs, const std::vector<Var>& outputs, OuterShape outer);

}  // namespace sympnet::detail
