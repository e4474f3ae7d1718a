#pragma once

#include "c_source/unit.hpp"

namespace sympnet::detail {

/// The C of the built-in elementwise op `name`, with a $ for each input that it reads, or "".
std::string elementwise_formula(const std::string& name, CUnit& unit);

/// Defines `void NAME(const double *input, …, double *y)`, which solves a NewtonOp's equation in
/// `size` unknowns. `equation` takes y and the inputs, and gives the residual and its Jacobian.
std::string define_newton_solver(const std::string& equation, std::size_t size, std::size_t inputs,
                                 CUnit& unit);

}  // namespace sympnet::detail
