#pragma once

#include "program/builder.hpp"

namespace sympnet::detail {

/// The computation of `outputs` from the leaves `inputs`, as a whole program.
Program lower(Builder&& builder, const std::vector<Var>& inputs, const std::vector<Var>& outputs);

/// Adds that computation to a program in which the inputs lie at `cells`, and says where the
/// outputs lie.
CellLists lower_into(Builder& builder, const std::vector<Var>& inputs, const CellLists& cells,
                     const std::vector<Var>& outputs);

}  // namespace sympnet::detail
