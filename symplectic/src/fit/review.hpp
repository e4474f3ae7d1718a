#pragma once

#include <sympnet/symplectic/fit.hpp>

namespace sympnet::detail {

/// Fills in the assessment of `result` and its warnings. True if a structure may be missing.
bool review(const Dataset& data, FitResult& result);

}  // namespace sympnet::detail
