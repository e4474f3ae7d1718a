#pragma once

#include "c_source/unit.hpp"

namespace sympnet::detail {

/// The C of the built-in elementwise op `name`, with a $ for each input that it reads, or "".
std::string elementwise_formula(const std::string& name, CUnit& unit);

/// Defines `void NAME(const double *input, …, double *y)`, which is a LoopOp on `size` unknowns.
/// `iteration` takes y and the inputs after the first, and gives the next y.
std::string define_loop(const std::string& iteration, std::size_t size, std::size_t inputs,
                        int most_iterations, CUnit& unit);

}  // namespace sympnet::detail
